"""Parquet files, through pyarrow."""

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from exactci.reading.datasets.frames import arrow_values, categories_of
from exactci.reading.formats import Format
from exactci.reading.table.typed import TypedSheet, cell_text, read_as
from exactci.support.errors import InputError

try:
    from pyarrow.parquet import ParquetFile
except ImportError:
    ParquetFile = None

# Without a buffer, a whole row group is read at once.
_BUFFER_BYTES = 1 << 20


class ParquetSheet(TypedSheet):
    def __init__(self, stream: BinaryIO, name: str) -> None:
        if ParquetFile is None:
            raise InputError(f"{name} is a Parquet file, which needs pyarrow: pip install pyarrow")
        with read_as(name, Format.PARQUET.value):
            self._file = ParquetFile(stream, buffer_size=_BUFFER_BYTES, pre_buffer=False)
            self._names = self._file.schema_arrow.names
        super().__init__(name, self._names, self._values)
        self._levels: dict[int, Sequence[object]] = {}

    def _values(self, places: Sequence[int], rows: int) -> Iterator[list[Sequence[Any]]]:
        names = [self._names[place] for place in places]
        with read_as(self.name, Format.PARQUET.value):
            for batch in self._file.iter_batches(rows, columns=names, use_threads=False):
                columns = list(map(batch.column, names))
                self._levels |= dict(zip(places, map(categories_of, columns), strict=True))
                yield list(map(arrow_values, columns))

    def order_of(self, position: int) -> list[str]:
        """The levels are known once the rows are read. Unordered ones may be as they first came."""
        is_ordered = getattr(self._file.schema_arrow.field(position).type, "ordered", False)
        return list(map(cell_text, self._levels.get(position, ()))) if is_ordered else []
