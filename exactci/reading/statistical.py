"""SAS, Stata and SPSS files. Labels stand for their codes; every kind of missing value is empty."""

import io
import mmap
import warnings
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import pyreadstat

from exactci.reading.formats import Format
from exactci.reading.sheet import Sheet
from exactci.reading.typed import TypedSheet, cell_text, read_as
from exactci.support.errors import InputError

_READERS: dict[Format, Any] = {
    Format.SAS_TRANSPORT: pyreadstat.read_xport,
    Format.SAS: pyreadstat.read_sas7bdat,
    Format.STATA: pyreadstat.read_dta,
    Format.SPSS: pyreadstat.read_sav,
}
_TRANSPORT_RECORD = 80
_TRANSPORT_MEMBER = b"HEADER RECORD*******MEMB"


def statistical_sheet(
    content: Path | bytes, name: str, form: Format, encoding: str | None
) -> Sheet:
    def load(**options: Any) -> Any:
        source = io.BytesIO(content) if isinstance(content, bytes) else str(content)
        with read_as(name, form.value), warnings.catch_warnings(action="ignore"):
            try:
                return _READERS[form](source, encoding=encoding, output_format="dict", **options)
            except UnicodeDecodeError:
                raise InputError(
                    f"{name} has text that is not UTF-8. Name its encoding, such as with "
                    "--encoding windows-1252."
                ) from None

    if form is Format.SAS_TRANSPORT:
        _check_transport(content, name)
    about = load(metadataonly=True)[1]
    header = list(about.column_names)

    def read(places: Sequence[int], rows: int) -> Iterator[list[Sequence[Any]]]:
        names = [header[place] for place in places]
        for start in count(0, rows):
            columns = load(usecols=names, row_offset=start, row_limit=rows)[0]
            chunk = [columns.get(each, []) for each in names]
            yield chunk
            end = start + len(chunk[0])
            if end < start + rows or end == about.number_rows:
                break
        if end < (about.number_rows or 0):
            raise InputError(f"{name} is cut short: it has {end:,} of {about.number_rows:,} rows.")

    labels = {
        header.index(column): {
            cell_text(code): label.strip()
            for code, label in named.items()
            if cell_text(code) and label.strip()
        }
        for column, named in about.variable_value_labels.items()
    }
    return TypedSheet(name, header, read, labels)


def _check_transport(content: Path | bytes, name: str) -> None:
    """The format does not record its number of rows, so these faults would pass unseen."""
    if isinstance(content, bytes):
        _check_records(content, name)
        return
    with content.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as view:
        _check_records(view, name)


def _check_records(content: bytes | mmap.mmap, name: str) -> None:
    if len(content) % _TRANSPORT_RECORD:
        raise InputError(f"{name} is cut short, or was copied as text: its last record is partial.")
    if content.find(_TRANSPORT_MEMBER, content.find(_TRANSPORT_MEMBER) + 1) > 0:
        raise InputError(f"{name} holds several data sets. Export the one that you need by itself.")
