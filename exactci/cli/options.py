"""The options that commands share. Values stay text: the library parses them and names faults."""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import Field, replace
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.support.errors import suggestion
from exactci.support.options import declared, spread
from exactci.support.progress import notify
from exactci.writing.cells import Style
from exactci.writing.output import DEFAULT_DIGITS as DEFAULT_DIGITS
from exactci.writing.output import (
    REPORT_FORMATS,
    Writer,
    parse_digits,
    parse_format,
    plot_style,
    results_style,
)

Command = Callable[..., None]
Words = list[str] | None

_LOOKS_LIKE_AN_OPTION = re.compile(r"--|-[A-Za-z]")


def _refuse_unknown_options(context: typer.Context, values: Any) -> Any:
    for value in [values] if isinstance(values, str) else values or ():
        if _LOOKS_LIKE_AN_OPTION.match(value):
            name = value.partition("=")[0]
            known = (flag for each in context.command.params for flag in each.opts if "-" in flag)
            context.fail(f"No such option: {name}.{suggestion(name, known)}")
    return values


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, callback=_refuse_unknown_options)


def option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def options_of(group: Any, *names: str, **defaults: Any) -> Callable[[Command], Command]:
    """Give a command these options of the group. It receives them as one, named `options`."""
    chosen = declared(group, names)
    parameters = [_parameter(each, defaults.get(each.name, each.default)) for each in chosen]

    def gather(given: dict[str, Any]) -> Any:
        values = {}
        for each in chosen:
            value = given[each.name]
            kind = each.metadata["kind"]
            if kind == "flag":
                value = value != each.default
            elif kind == "list" and value:
                value = ",".join(value)
            elif kind != "text" and not value:
                value = defaults.get(each.name, each.default)
            values[each.name] = value
        return group(**values)

    return lambda command: spread(command, parameters, gather)


def _parameter(declaration: Field[Any], default: Any) -> Parameter:
    """Return the parameter by which typer knows a declared option."""
    metavar, text, kind = (declaration.metadata[key] for key in ("metavar", "help", "kind"))
    prefix = "--no-" if default is True else "--"
    name = prefix + declaration.name.replace("_", "-")
    annotation: Any = Annotated[Words, option(name, metavar, text)]
    if kind == "flag":
        annotation = Annotated[bool, flag(name, text)]
        default = False
    elif kind == "text":
        annotation = Annotated[Text, option(name, metavar, text)]
        default = None if default is None else str(default)
    elif kind == "pairs":  # left unconverted, since `TextCommand` makes each a tuple
        unconverted = typer.Option(name, metavar=metavar, help=text, parser=lambda words: words)
        annotation = Annotated[list[object] | None, unconverted]
    elif default is not None:
        default = [default]
    return Parameter(
        declaration.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def joined(words: list[str] | None) -> str | None:
    """Join the occurrences of a list option, which add up."""
    return ",".join(words) if words else None


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


Text = str | None
FILE_HELP = "CSV, Excel, SAS, Stata, SPSS, Parquet or JSON lines. Default: standard input."

DesignName = Annotated[str, argument("DESIGN", "paired or independent.")]
PlannedName = Annotated[str, argument("DESIGN", "paired, independent or single.")]
Sizes = Annotated[list[str] | None, argument("SIZES", "N1 N2 if independent, and else N.")]
InputFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help=FILE_HELP, show_default=False),
]

Format = Annotated[str, option("--format", "FORMAT", "table, json (one object a line) or csv.")]
ReportFormat = Annotated[
    str, option("--format", "FORMAT", "table, json or csv; or markdown, html or rtf, for a report.")
]
Digits = Annotated[
    Text,
    option("--digits", "N", "Decimals, or all. Default: 6, or fewer in a report."),
]
Decimals = Annotated[str, option("--digits", "N", "Decimals in table and csv.")]
Percent = Annotated[
    bool, flag("--percent", "Show differences in points, and proportions in percent.")
]
Columns = Annotated[Words, option("--columns", "MAP", "Your names, such as x1=events,n1=total.")]
Plot = Annotated[Text, option("--plot", "FILE", "Also draw a figure: .png, .svg or .pdf.")]
Encoding = Annotated[
    Text, option("--encoding", "NAME", "Of the file, such as cp1250. Default: detected.")
]
Sheet = Annotated[Text, option("--sheet", "NAME", "The sheet of a workbook, by name or number.")]
Verbatim = Annotated[
    bool, flag("--verbatim", "Put no apostrophe before cells that look like formulas.")
]
Output = Annotated[Text, option("--output", "FILE", "Write here, whole or not at all.")]


def writer_for(format: str, digits: str | None = None, verbatim: bool = False) -> Writer:
    """Return a writer of plain records. Without `digits`, every digit is kept."""
    decimals = None if digits is None else parse_digits(digits)
    return Writer(sys.stdout, parse_format(format), Style(decimals), verbatim)


def results_writer(
    format: str,
    digits: str | None,
    percent: bool,
    query: Query,
    verbatim: bool = False,
    is_drawn: bool = False,
) -> Writer:
    """Return the writer of a query's intervals, which can also be written as a report."""
    format = parse_format(format, reports=True)
    if is_drawn and format not in ("table", *REPORT_FORMATS):
        plot_style(digits, percent, query)  # only to check it before any work
        percent = False
    return Writer(sys.stdout, format, results_style(format, digits, percent, query), verbatim)


def point_to_tighter(query: Query, options: Options) -> None:
    """Say so once, if the default method is known to be wide."""
    if options.method is None and query.method.tighter:
        notify(
            f"The default method, {query.method.name}, gives wide limits for these data. "
            f"--method {query.method.tighter} is exact too, and usually tighter."
        )


def with_order(options: Options) -> Options:
    """Return the options with the file that `--order` names read."""
    if options.order is None:
        return options
    from exactci.methods.exact.user_order import user_order
    from exactci.reading.points import read_points
    from exactci.reading.source import Source

    design, columns = read_points(Source(str(options.order)), ["score"])
    return replace(options, order=user_order(columns["score"], design))


def figure_from(path: str | None) -> Path | None:
    if path is None:
        return None
    from exactci.writing.plots.canvas import plot_path

    # A notebook's backend may not exist in this environment, and a file needs none.
    os.environ.pop("MPLBACKEND", None)
    return plot_path(path)
