"""JSON with an object for each row: one a line, or all in one array. A key left out is missing."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from exactci.reading.datasets.json_stream import DECODER, JsonStream, json_text
from exactci.reading.table.sheet import HEAD_ROWS, Block, SampleRow, Sheet, check_width, name_key
from exactci.reading.text.delimited import line_batches
from exactci.support.errors import InputError

Records = dict[int, dict[str, Any]]  # by line

KeyPath = tuple[str | int, ...]  # keys of objects, and positions in lists

_BATCH_ROWS = 10_000
_MOST_PATHS = 200_000
_DEEPEST = 8
_FIRST_ENTRIES = 10  # of a list, which can be named


class JsonSheet(Sheet):
    """A sheet of JSON objects, whose columns are the keys of the first rows."""

    def __init__(self, pieces: Iterator[str], name: str) -> None:
        super().__init__(name, [])
        start = next((piece for piece in pieces if piece.strip()), "")
        pieces = chain([start], pieces)
        is_array = start.lstrip().startswith("[")
        self._batches = self._array(pieces) if is_array else self._lines(pieces)
        self._first = Records()
        for batch in self._batches:
            self._first |= batch
            if len(self._first) >= HEAD_ROWS:
                break
        keys = dict.fromkeys(chain.from_iterable(self._first.values()))
        check_width(name, len(keys))
        self._keys = keys.keys()
        self.header = list(map(json_text, keys))
        self._paths: list[KeyPath] = [(key,) for key in keys]  # of each column
        nested = (path for record in self._first.values() for path in _nested_paths(record))
        self.nested = {".".join(map(str, path)): path for path in islice(nested, _MOST_PATHS)}

    def find(self, wanted: str) -> int | None:
        """A nested field, such as doc.topic, becomes a column when it is first asked for."""
        names = [name for name in self.nested if name_key(name) == name_key(wanted)]
        if super().find(wanted) is None and names:
            name = wanted if wanted in names else names[0]
            self.header.append(name)
            self._paths.append(self.nested[name])
        return super().find(wanted)

    def column_list(self) -> str:
        example = next(iter(self.nested), None)
        hint = "" if example is None else f" A nested field is named like {example!r}."
        return super().column_list() + hint

    def refuse_if_nested(self) -> None:
        """One object that holds lists or other objects is a document, and no row."""
        values = [value for record in self._first.values() for value in record.values()]
        if len(self._first) == 1 and any(isinstance(value, dict | list) for value in values):
            raise self._nested()

    def _first_rows(self, places: Sequence[int]) -> list[SampleRow]:
        return [
            SampleRow(line, {p: json_text(_value_at(record, self._paths[p])) for p in places})
            for line, record in islice(self._first.items(), HEAD_ROWS)
        ]

    def _blocks(self, used: Sequence[int], places: Sequence[int]) -> Iterator[Block]:
        paths = [self._paths[position] for position in places]
        whole = isinstance(places, range)
        for batch in filter(None, chain([self._first], self._batches)):
            columns = [_cells(batch, path) for path in paths]
            yield Block(list(batch), columns, self._late_keys(batch) if whole else {})

    def _late_keys(self, batch: Records) -> dict[int, str]:
        """Return an error for each row with a key that the header lacks."""
        errors = {}
        for row, record in enumerate(batch.values()):
            for key in record.keys() - self._keys:
                errors[row] = f"the key {key[:40]!r} is in none of the first {HEAD_ROWS:,} rows."
        return errors

    def _lines(self, pieces: Iterator[str]) -> Iterator[Records]:
        first = 1
        for lines in line_batches(pieces, self.name):
            values = {
                number: self._parsed(line, number)
                for number, line in enumerate(lines, first)
                if line.strip() and not line.startswith("#")
            }
            yield self._objects(values)
            first += len(lines)

    def _array(self, pieces: Iterator[str]) -> Iterator[Records]:
        self.unit = "row"
        stream = JsonStream(pieces, self.name)
        numbered = enumerate(stream.elements(), 1)
        while values := dict(islice(numbered, _BATCH_ROWS)):
            yield self._objects(values)
        stream.check_end()

    def _parsed(self, line: str, number: int) -> object:
        try:
            return DECODER.decode(line)
        except (ValueError, RecursionError) as error:
            if _is_object(line.rstrip().removesuffix(",")):
                raise InputError(
                    f"{self.place(number)} ends in a comma. Remove the commas between the "
                    "objects, or put all of them in [ and ]."
                ) from None
            if number == 1 and line.rstrip().endswith(("{", "[", ",")):
                raise self._nested() from None
            cause = getattr(error, "msg", error)
            raise InputError(
                f"{self.place(number)}: this is not JSON with an object a row ({cause})."
            ) from None

    def _objects(self, values: dict[int, Any]) -> Records:
        for line, value in values.items():
            if not isinstance(value, dict):
                raise InputError(f"{self.place(line)}: each row must be a JSON object.")
        return {line: record for line, record in values.items() if record}

    def _nested(self) -> InputError:
        return InputError(
            f"{self.name} is one nested JSON document, not a table. Write its rows as an array of "
            "objects, or as one object a line."
        )


def _is_object(text: str) -> bool:
    try:
        return isinstance(DECODER.decode(text), dict)
    except (ValueError, RecursionError):
        return False


def _nested_paths(value: object, path: KeyPath = ()) -> Iterator[KeyPath]:
    if len(path) > 1 and not isinstance(value, dict):
        yield path
    if len(path) < _DEEPEST and isinstance(value, dict | list):
        entries = value.items() if isinstance(value, dict) else enumerate(value[:_FIRST_ENTRIES])
        for key, inner in entries:
            yield from _nested_paths(inner, (*path, key))


def _value_at(value: Any, path: KeyPath) -> object:
    """Return None if the record has nothing there."""
    for step in path:
        if isinstance(value, dict):
            value = value.get(step)
        elif isinstance(value, list) and isinstance(step, int) and step < len(value):
            value = value[step]
        else:
            return None
    return value


def _cells(batch: Records, path: KeyPath) -> list[str]:
    if len(path) == 1:
        return [json_text(record.get(str(path[0]))) for record in batch.values()]
    return [json_text(_value_at(record, path)) for record in batch.values()]
