"""Write columns of results as CSV, JSON lines or an aligned table."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, TextIO

import numpy as np

from exactci.inference.query import LIMIT_FIELDS, Query
from exactci.model.input_columns import InputColumn, clear_of, unguarded
from exactci.model.measures import EFFICACY
from exactci.support.errors import InputError, suggestion, warn
from exactci.support.mentions import mention
from exactci.support.phrases import either, spelled
from exactci.writing.output.cells import (
    NOISE,
    ColumnValues,
    Style,
    csv_cells,
    is_constant,
    printable,
)

FORMATS = ("table", "json", "csv")
REPORT_FORMATS = ("markdown", "html", "rtf")
PLAIN_REPORT = "plain text"  # what `compare` writes for the format table
DEFAULT_DIGITS = 6
# Beyond, a double has no more to show.
MOST_DIGITS = 15
_SAMPLED = 1000
_ROUNDINGS = ("outward", "nearest")
_NUMERIC = re.compile(r"(<= )?[-+\d.,e]*|-?inf")


def parse_format(value: str, reports: bool = False) -> str:
    name = value.strip().lower()
    known = FORMATS + REPORT_FORMATS if reports else FORMATS
    if name not in known:
        others = f", or for a report {either(REPORT_FORMATS)}" if reports else ""
        hint = "" if name in REPORT_FORMATS else suggestion(name, known)
        raise InputError(f"The format must be table, json or csv{others}, not {value!r}.{hint}")
    return name


def is_report(format: str) -> bool:
    return format == PLAIN_REPORT or format in REPORT_FORMATS


def parse_digits(value: str | int) -> int | None:
    """Return the number of decimals, or None for "all"."""
    if str(value).strip().lower() == "all":
        return None
    if str(value).strip() not in map(str, range(MOST_DIGITS + 1)):
        raise InputError(
            f"{mention('digits')} must be a whole number from 0 to {MOST_DIGITS}, or all, not "
            f"{value!r}."
        )
    return int(value)


def rounds_to_nearest(value: str) -> bool:
    if spelled(value) not in _ROUNDINGS:
        raise InputError(f"{mention('round')} is {either(_ROUNDINGS)}, not {value!r}.")
    return spelled(value) == "nearest"


def check_style(format: str, digits: str | int | None, percent: bool) -> None:
    """Refuse what the format cannot show, before any work is done."""
    if percent and format in ("csv", "json"):
        raise InputError(
            f"{mention('percent', True)} is for tables, reports and plots. In {format}, "
            "proportions stay proportions."
        )
    has_all_digits = digits is not None and parse_digits(digits) is None
    if has_all_digits and (percent or is_report(format)):
        raise InputError(
            f"{mention('digits', 'all')} is not for reports, plots or {mention('percent', True)}."
        )


def results_style(format: str, digits: str | int | None, percent: bool, query: Query) -> Style:
    """Return the style of a query's results. A report has fewer digits unless they are given."""
    check_style(format, digits, percent)
    if percent and not query.quantity.allows_percent and query.measure != EFFICACY:
        raise InputError(
            f"For rates, {mention('percent', True)} is for {mention('measure', 'efficacy')}: a "
            "rate is no proportion."
        )
    is_ratio = query.measure.is_ratio
    default = DEFAULT_DIGITS
    if is_report(format):
        default = 2 if is_ratio else 3
    if percent and not is_ratio:
        default -= 2
    decimals = default if digits is None else parse_digits(digits)
    return Style(decimals, percent, is_ratio, query.per_arm, query.quantity, adapts=digits is None)


def plot_style(digits: str | int | None, percent: bool, query: Query) -> Style:
    """A plot prints its numbers as a report does."""
    return results_style(REPORT_FORMATS[0], digits, percent, query)


def style_of_index(style: Style, query: Query) -> Style:
    """Return the style for one measure of a diagnostic test, given that of its proportions."""
    if not query.measure.is_ratio or style.digits is None:
        return style
    decimals = style.digits + (2 if style.percent else 0)
    return replace(style, digits=max(decimals - 1, 2), percent=False, of_ratio=True)


@dataclass
class Writer:
    """Each call of `write` adds rows under the same header."""

    stream: TextIO
    format: str
    style: Style = field(default_factory=Style)
    verbatim: bool = False
    _started: bool = field(default=False, init=False)
    _widths: list[int] = field(default_factory=list, init=False)

    def write_records(
        self, records: Sequence[Mapping[str, object]], hidden: Iterable[str] = ()
    ) -> None:
        if records:
            self.write({n: [record[n] for record in records] for n in records[0]}, hidden=hidden)

    def write(
        self,
        results: Mapping[str, ColumnValues],
        input_columns: Sequence[InputColumn] = (),
        hidden: Iterable[str] = (),
    ) -> None:
        """Write results beside the user's columns. A heading has given the `hidden` ones."""
        names = clear_of([column.name for column in input_columns], results)
        exact = results.get("exact", True)
        hidden = set(hidden)
        shown = {name: values for name, values in results.items() if name not in hidden}
        names += shown
        if self.format == "json":
            lines = _json_lines(names, [*map(_typed, input_columns), *shown.values()])
        else:
            own = [column.cells for column in input_columns]
            cells = [self.style.texts(name, values, exact) for name, values in shown.items()]
            if self.format == "csv":
                self._warn_of_zeros(results, exact)
                numeric = list(map(_holds_numbers, shown.values()))
                lines = self._csv_lines(names, own + cells, [False] * len(own) + numeric)
            else:
                lines = self._table_lines(
                    names, [*(list(map(unguarded, each)) for each in own), *cells]
                )
        self._started = True
        if content := "\n".join(lines):
            self.stream.write(content + "\n")
        self.stream.flush()

    def _warn_of_zeros(self, results: Mapping[str, ColumnValues], exact: Any) -> None:
        """CSV keeps its digits for the programs that read it, even where they hide a value."""
        if not self.style.adapts or self.style.of_ratio:
            return
        for name in results.keys() & LIMIT_FIELDS:
            values = np.array(results[name], float)
            is_small = (np.abs(values) > NOISE) & (np.abs(values) < self.style.last_place)
            if is_small.any() and (self.style.rounded(name, values, exact)[is_small] == 0).any():
                warn(
                    f"At {self.style.digits} decimals, some values that are not 0 are written as "
                    "0. "
                    f"Give {mention('digits', 'all')}."
                )

    def _csv_lines(
        self, names: list[str], columns: Sequence[Sequence[str]], numeric: list[bool]
    ) -> Iterable[str]:
        def safe(cells: Sequence[str]) -> Sequence[str]:
            shown = list(map(printable, cells)) if self.stream.isatty() else cells
            return csv_cells(shown, guarded=not self.verbatim)

        # Most result columns hold one value throughout. Neighbours of that kind are joined once.
        merged: list[Sequence[str]] = []
        for constant, run in groupby(
            zip(columns, numeric, strict=True), lambda c: is_constant(c[0])
        ):
            if constant:
                firsts = (cells[0] if plain else safe(cells[:1])[0] for cells, plain in run)
                merged += [[",".join(firsts)] * len(columns[0])]
            else:
                merged += [cells if plain else safe(cells) for cells, plain in run]
        header = [] if self._started else [",".join(safe(names))]
        return [*header, *map(",".join, zip(*merged, strict=True))]

    def _table_lines(self, names: list[str], columns: Sequence[Sequence[str]]) -> Iterable[str]:
        padded = []
        self._widths = self._widths or [0] * len(names)
        for i, (name, column) in enumerate(zip(names, columns, strict=True)):
            cells = list(map(printable, column if self._started else [name, *column]))
            widths = list(map(screen_width, cells))
            width = self._widths[i] = max(self._widths[i], *widths, 0)
            right = any(column) and all(map(_NUMERIC.fullmatch, column))
            gaps = (" " * (width - own) for own in widths)
            padded.append([g + c if right else c + g for g, c in zip(gaps, cells, strict=True)])
        return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def _holds_numbers(values: ColumnValues) -> bool:
    """Our own numbers need no guard, though -inf begins as a formula does."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.dtype.kind in "iufb"
    return isinstance(next((each for each in values[:_SAMPLED] if each is not None), ""), float)


def screen_width(cell: str) -> int:
    if cell.isascii():
        return len(cell)
    from rich.cells import cell_len

    return cell_len(cell)


def _typed(column: InputColumn) -> Sequence[object]:
    if column.numbers is None:
        return column.cells
    both = zip(column.numbers.tolist(), column.cells, strict=True)
    return [count if count >= 0 else cell for count, cell in both]


def _json_lines(names: list[str], columns: Sequence[ColumnValues]) -> Iterable[str]:
    import json

    keys: list[str] = []
    for position, name in enumerate(names, 1):  # an object's keys must be distinct
        key = name or f"column_{position}"
        while key in keys or (key != name and key in names):
            key += f"_{position}"
        keys.append(key)
    lists = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns)
    finite = (
        [None if isinstance(v, float) and not math.isfinite(v) else v for v in c] for c in lists
    )
    return (json.dumps(dict(zip(keys, row, strict=True))) for row in zip(*finite, strict=True))
