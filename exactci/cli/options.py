"""The options that commands share. Values stay text: the library parses them and names faults."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from exactci.support.errors import InputError, suggestion
from exactci.writing.output import Writer, parse_digits, parse_format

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


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


Text = str | None

DesignName = Annotated[str, argument("DESIGN", "paired or independent.")]
Sizes = Annotated[list[str] | None, argument("SIZES", "N if paired, N1 N2 if independent.")]
InputFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="CSV or .xlsx. Default: standard input.", show_default=False
    ),
]

Level = Annotated[str, option("--level", "LEVEL", "The confidence level: 0.95, 95 or 95%.")]
Side = Annotated[str, option("--side", "SIDE", "two-sided, lower or upper.")]
Method = Annotated[str, option("--method", "NAME", "See: exactci methods.")]
Methods = Annotated[
    str, option("--method", "NAMES", "A name, a comma list, or all. See: exactci methods.")
]
Order = Annotated[
    Text,
    option("--order", "FILE", "Your own order: a CSV of every point with a score, highest first."),
]
Null = Annotated[Text, option("--null", "D", "Test this difference, on the given side.")]
Equivalence = Annotated[
    Text, option("--equivalence", "M", "Test that the difference lies between -M and M.")
]
Format = Annotated[str, option("--format", "FORMAT", "table, json (one object a line) or csv.")]
Digits = Annotated[
    str, option("--digits", "N", "Decimals in table and csv. Exact limits round outward.")
]
Tables = Annotated[
    Text,
    option("--tables", "DIR", "Your tables. Default: $EXACTCI_TABLES, else your data folder."),
]
NoSave = Annotated[bool, flag("--no-save", "Do not keep a table that was computed.")]
Plot = Annotated[Text, option("--plot", "FILE", "Also draw a figure: .png, .svg or .pdf.")]
Encoding = Annotated[
    Text, option("--encoding", "NAME", "Of the file, such as cp1250. Default: detected.")
]
Sheet = Annotated[Text, option("--sheet", "NAME", "The sheet of a workbook, by name or number.")]
Verbatim = Annotated[
    bool, flag("--verbatim", "Put no apostrophe before cells that look like formulas.")
]
Output = Annotated[Text, option("--output", "FILE", "Write here, whole or not at all.")]


def writer_for(format: str, digits: str | None, verbatim: bool = False) -> Writer:
    decimals = None if digits is None else parse_digits(digits)
    return Writer(sys.stdout, parse_format(format), decimals, verbatim)


def order_from(path: str | None) -> Any:
    if path is None:
        return None
    from exactci.methods.user_order import user_order
    from exactci.reading.points import read_points
    from exactci.reading.source import Source

    design, columns = read_points(Source(path), ["score"])
    return user_order(columns["score"], design)


def figure_from(path: str | None) -> Path | None:
    if path is None:
        return None
    from exactci.writing.plots import plot_path

    return plot_path(path)


def listed(name: str, text: str) -> list[str]:
    if not (entries := [entry.strip() for entry in text.split(",") if entry.strip()]):
        raise InputError(f"{name} is empty.")
    return entries
