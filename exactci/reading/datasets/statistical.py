"""SAS, Stata and SPSS files, through pyreadstat. Every kind of missing value is an empty cell."""

import codecs
import datetime
import io
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pyreadstat

from exactci.reading.datasets.sas_transport import TransportFile
from exactci.reading.datasets.spss import long_names, weight_among_numbers
from exactci.reading.formats import Format
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.typed import (
    LONGEST_DURATION,
    TypedSheet,
    cell_text,
    duration_text,
    read_as,
)
from exactci.reading.table.value_labels import ValueLabels
from exactci.support.errors import InputError
from exactci.support.mentions import mention

_READERS: dict[Format, Any] = {
    Format.SAS_TRANSPORT: pyreadstat.read_xport,
    Format.SAS: pyreadstat.read_sas7bdat,
    Format.STATA: pyreadstat.read_dta,
    Format.SPSS: pyreadstat.read_sav,
}
_DAY = 86_400
# Of a stored time, and of a stored date.
_SECONDS_IN_A_UNIT = {
    Format.SAS_TRANSPORT: (1, _DAY),
    Format.SAS: (1, _DAY),
    Format.STATA: (0.001, _DAY),
    Format.SPSS: (1, 1),
}
# Where Python's name of an encoding is not the one that pyreadstat's iconv knows.
_ICONV_NAMES = {"mac-roman": "macintosh", "utf-8-sig": "utf-8", "shift_jis": "shift_jis"}
# pyreadstat renames the second of two columns that have one name.
_RENAMED = re.compile(r"(.+)_duplicated\d+")

ValuesByName = dict[str, list[Any]]


class _Stretch(NamedTuple):
    """Some rows of a file, as pyreadstat is told to read them."""

    content: Path | bytes
    rows: int
    offset: int = 0


def statistical_sheet(path: Path, name: str, form: Format, encoding: str | None) -> Sheet:
    with read_as(name, form.value):
        return _StatisticalFile(path, name, form, encoding).sheet()


def _iconv_name(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        return encoding
    return _ICONV_NAMES.get(name, name.replace("iso8859", "iso-8859").replace("_", "-"))


class _StatisticalFile:
    """A SAS, Stata or SPSS file, which pyreadstat reads part by part."""

    def __init__(self, path: Path, name: str, form: Format, encoding: str | None) -> None:
        self._path = path
        self._name = name
        self._form = form
        self._encoding = None if encoding is None else _iconv_name(encoding)
        # pyreadstat reads a transport file from its start for every block of rows. So it is
        # cut into small files of its own, which keeps the time in proportion to the rows.
        self._transport = TransportFile(path, name) if form is Format.SAS_TRANSPORT else None
        start = self._transport.header if self._transport else path
        _, self._about = self._load(start, metadataonly=True)
        self._keys: list[str] = list(self._about.column_names)
        self._header = [self._own_name(key) for key in self._keys]

    def sheet(self) -> Sheet:
        labels = {
            self._keys.index(key): _value_labels(by_code)
            for key, by_code in self._about.variable_value_labels.items()
        }
        sheet = TypedSheet(self._name, self._header, self._read, labels)
        described = enumerate(self._about.column_labels)
        sheet.column_labels = {position: label.strip() for position, label in described if label}
        weight = weight_among_numbers(self._path) if self._form is Format.SPSS else None
        if weight is not None:
            types = self._about.readstat_variable_types
            numeric = [key for key in self._keys if types[key] != "string"]
            sheet.declared_weight = numeric[weight]
        return sheet

    def _own_name(self, key: str) -> str:
        renamed = _RENAMED.fullmatch(key)
        return renamed[1] if renamed and renamed[1] in self._keys else key

    def _read(self, positions: Sequence[int], rows: int) -> Iterator[list[Sequence[Any]]]:
        keys = [self._keys[position] for position in positions]
        undated: set[str] = set()
        total = 0
        declared = self._about.number_rows or 0
        with read_as(self._name, self._form.value):
            for stretch in self._stretches(rows):
                columns = self._columns(stretch, keys, undated, is_first=total == 0)
                chunk = [columns.get(key, []) for key in keys]
                if self._transport:  # pyreadstat takes blank rows at the end for padding
                    chunk = [[*each, *[""] * (stretch.rows - len(each))] for each in chunk]
                yield list(chunk)
                total += len(chunk[0])
                if not self._transport and (len(chunk[0]) < rows or total == declared):
                    break
        if total < declared:
            raise InputError(f"{self._name} is cut short: it has {total:,} of {declared:,} rows.")

    def _stretches(self, rows: int) -> Iterator[_Stretch]:
        if self._transport:
            return (_Stretch(content, size) for content, size in self._transport.divided(rows))
        return (_Stretch(self._path, rows, offset) for offset in count(0, rows))

    def _columns(
        self, stretch: _Stretch, keys: list[str], undated: set[str], is_first: bool
    ) -> ValuesByName:
        """Read a stretch. A column whose dates cannot be converted joins `undated`, as numbers."""

        def load(chosen: list[str], **options: Any) -> ValuesByName:
            if not chosen:
                return {}
            # A column that was renamed cannot be asked for by name.
            wanted = chosen if self._header == self._keys else None
            options |= {"row_offset": stretch.offset, "row_limit": stretch.rows}
            columns, _ = self._load(stretch.content, usecols=wanted, **options)
            return {key: columns[key] for key in chosen if key in columns}

        dated = [key for key in keys if key not in undated]
        try:
            columns = load(dated)
        except OverflowError:
            columns = {}
            for key in dated:
                try:
                    columns |= load([key])
                except OverflowError:
                    if not is_first:  # its earlier rows were read as dates
                        raise InputError(
                            f"{self._name}: a date in {key} is out of range."
                        ) from None
                    undated.add(key)
        lossy = [key for key, values in columns.items() if _may_have_lost(values)]
        numbers = load([*undated, *lossy], disable_datetime_conversion=True)
        restored = {key: _restored(columns[key], numbers[key], self._form) for key in lossy}
        return columns | numbers | restored

    def _load(self, content: Path | bytes, **options: Any) -> tuple[ValuesByName, Any]:
        source = io.BytesIO(content) if isinstance(content, bytes) else str(content)
        read = _READERS[self._form]
        try:
            return read(source, encoding=self._encoding, output_format="dict", **options)
        except pyreadstat.ReadstatError:
            if self._form is Format.SPSS and b"\xff" in long_names(self._path):
                raise InputError(
                    f"{self._name} has a variable whose name holds the byte 255, such as the "
                    "Cyrillic letter ya, which cannot be read. Rename it, or save the file in "
                    "Unicode mode."
                ) from None
            raise
        except UnicodeDecodeError:
            raise InputError(
                f"{self._name} has text that is not UTF-8. Name its encoding, such as with "
                f"{mention('encoding', 'windows-1252')}."
            ) from None


def _may_have_lost(values: list[Any]) -> bool:
    """pyreadstat takes the whole days from a time, and the time of day from a date."""
    known = next((value for value in values if value is not None and value == value), None)
    return type(known) in (datetime.time, datetime.date)


def _restored(values: list[Any], numbers: list[Any], form: Format) -> list[Any]:
    """Give times and dates all that their stored numbers hold."""
    seconds_of_time, seconds_of_date = _SECONDS_IN_A_UNIT[form]
    restored = []
    for value, number in zip(values, numbers, strict=True):
        if isinstance(value, datetime.time):
            seconds = number * seconds_of_time
            is_duration = abs(seconds) < LONGEST_DURATION * _DAY
            value = duration_text(seconds if is_duration else seconds % _DAY)
        elif isinstance(value, datetime.date) and (rest := number * seconds_of_date % _DAY):
            value = f"{value} {duration_text(rest)}"
        restored.append(value)
    return restored


def _value_labels(by_code: dict[object, str]) -> ValueLabels:
    texts = {cell_text(code): label.strip() for code, label in by_code.items()}
    return ValueLabels({code: label for code, label in texts.items() if code and label})
