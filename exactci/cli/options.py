"""The options that commands share. Values stay text: the library parses them and names faults."""

import re
from collections.abc import Callable
from dataclasses import Field, replace
from inspect import Parameter
from typing import Annotated, Any

import typer

from exactci.inference.options import Options
from exactci.support.errors import suggestion
from exactci.support.options import declared, spread

Command = Callable[..., None]
Texts = list[str] | None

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
    """Give a command these options of the group. It receives them as one, of that type."""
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

    return lambda command: spread(command, parameters, gather, group)


def _parameter(declaration: Field[Any], default: Any) -> Parameter:
    """Return the parameter by which typer knows a declared option."""
    metavar, text, kind = (declaration.metadata[key] for key in ("metavar", "help", "kind"))
    prefix = "--no-" if default is True else "--"
    name = prefix + declaration.name.replace("_", "-")
    annotation: Any = Annotated[Texts, option(name, metavar, text)]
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
FILE_HELP = "CSV, a workbook, SAS, Stata, SPSS, Parquet or JSON lines. Default: standard input."

DesignName = Annotated[str, argument("DESIGN", "paired or independent.")]
PlannedName = Annotated[str, argument("DESIGN", "paired, independent or single.")]
SizeWords = Annotated[list[str] | None, argument("SIZES", "N1 N2 if independent, and else N.")]
InputFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help=FILE_HELP, show_default=False),
]


def with_order(options: Options) -> Options:
    """Return the options with the file that `--order` names read."""
    if options.order is None:
        return options
    from exactci.methods.exact.user_order import user_order
    from exactci.reading.points import read_points
    from exactci.reading.source import Source

    design, columns = read_points(Source(str(options.order)), ["score"])
    return replace(options, order=user_order(columns["score"], design))
