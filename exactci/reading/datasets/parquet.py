"""Parquet files, through pyarrow."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from exactci.reading.datasets.frames import arrow_values
from exactci.reading.formats import Format
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.typed import TypedSheet, read_as
from exactci.support.errors import InputError

try:
    from pyarrow.parquet import ParquetFile
except ImportError:
    ParquetFile = None

# Without a buffer, a whole row group is read at once.
_BUFFER_BYTES = 1 << 20


def parquet_sheet(path: Path, name: str) -> Sheet:
    if ParquetFile is None:
        raise InputError(f"{name} is a Parquet file, which needs pyarrow: pip install pyarrow")
    with read_as(name, Format.PARQUET.value):
        file = ParquetFile(path, buffer_size=_BUFFER_BYTES, pre_buffer=False)
        header = file.schema_arrow.names

    def read(places: Sequence[int], rows: int) -> Iterator[list[Sequence[Any]]]:
        names = [header[place] for place in places]
        with read_as(name, Format.PARQUET.value):
            for batch in file.iter_batches(rows, columns=names, use_threads=False):
                yield [arrow_values(batch.column(each)) for each in names]

    return TypedSheet(name, header, read)
