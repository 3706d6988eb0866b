"""Parquet files, through pyarrow."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from exactci.reading.formats import Format
from exactci.reading.sheet import Sheet
from exactci.reading.typed import TypedSheet, read_as
from exactci.support.errors import InputError

try:
    from pyarrow.parquet import ParquetFile
except ImportError:
    ParquetFile = None


def parquet_sheet(content: Path | bytes, name: str) -> Sheet:
    if ParquetFile is None:
        raise InputError(f"{name} is a Parquet file, which needs pyarrow: pip install pyarrow")
    with read_as(name, Format.PARQUET.value):
        file = ParquetFile(io.BytesIO(content) if isinstance(content, bytes) else content)
        header = file.schema_arrow.names

    def read(places: Sequence[int], rows: int) -> Iterator[list[Sequence[Any]]]:
        names = [header[place] for place in places]
        with read_as(name, Format.PARQUET.value):
            for batch in file.iter_batches(rows, columns=names):
                yield [batch.column(each).to_pylist() for each in names]

    return TypedSheet(name, header, read)
