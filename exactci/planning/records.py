"""What the results of studies share: their rows in the `csv` and `json` formats."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from exactci.inference.options import Options
from exactci.support.frames import Tabular, data_frame
from exactci.support.notes import Noted

if TYPE_CHECKING:
    import pandas

OutputRecord = dict[str, object]


class Study(Noted, Tabular, ABC):
    @abstractmethod
    def _records(self) -> list[OutputRecord]: ...

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas frame with the rows and the fields of the command's `csv` format."""
        return data_frame(dict(self._named_columns()))

    def _named_columns(self) -> list[tuple[str, Any]]:
        records = self._records()
        return [(name, [each[name] for each in records]) for name in records[0]]

    def _fields(self, *names: str) -> OutputRecord:
        return {name: getattr(self, name) for name in names}

    def _settings(self) -> OutputRecord:
        """Return what was asked. The measure stands only where it was named."""
        settings = self._fields("measure", "method", "exact", "level", "side")
        return {name: value for name, value in settings.items() if value is not None}


class Studies(Study, tuple[Study, ...]):
    """The results of several methods or tests, in the order in which they were asked for."""

    def _records(self) -> list[OutputRecord]:
        return records_of(self)


def one_or_several(results: Sequence[Study], options: Options) -> Any:
    """Return the one result by itself, unless the call could have given several."""
    return Studies(results) if options.names_several_methods or len(results) > 1 else results[0]


def records_of(studies: Sequence[Study]) -> list[OutputRecord]:
    return [record for study in studies for record in study._records()]


def named(names: Sequence[str], values: Sequence[object], prefix: str = "") -> OutputRecord:
    """Pair names with values. The names that have no value get None."""
    return {prefix + name: value for name, value in zip_longest(names, values)}
