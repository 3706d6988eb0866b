"""Comparisons such as >=65, in `--where`, `--success` and `--failure`."""

import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from exactci.model.numbers import decimal_number, is_number, readings_of
from exactci.reading.table.value_labels import ValueLabels
from exactci.reading.table.values import label_key
from exactci.support.errors import InputError

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_IN_WORDS = {"<": "under", "<=": "at most", ">": "over", ">=": "at least"}
_THRESHOLD = re.compile(r"\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*")
_OF_A_COLUMN = re.compile(r"(.*[^<>\s])\s*([<>].*)", re.DOTALL)
_WITH_DECIMAL_COMMA = re.compile(r"\s*[<>]=?\s*[-+]?\d+,\d+\s*|.*\w\s*[<>]=?\s*[-+]?\d+,\d+(,.*)?")


class Threshold(NamedTuple):
    relation: str
    bound: Decimal

    @property
    def phrase(self) -> str:
        return f"{_IN_WORDS[self.relation]} {self.bound}"

    def __str__(self) -> str:
        return f"{self.relation}{self.bound}"

    def test_for(
        self, column: str, labels: ValueLabels, has_decimal_commas: bool
    ) -> Callable[[str], bool | None]:
        """Return the test of a cell. It gives None for a cell that is no number.

        In a labelled column it compares the code, unless the label is another number.
        """

        def admits(cell: str) -> bool | None:
            code = labels.code_of(cell)
            if code != cell and is_number(cell) and label_key(code) != label_key(cell):
                raise InputError(
                    f"In {column}, the code {code} has the label {cell}, so a threshold is "
                    "ambiguous. List the values in its place."
                )
            if not is_number(code):
                return None
            # Beside decimal commas 1.095 may be 1095, which matters only across the bound.
            readings = readings_of(code)
            is_in_doubt = has_decimal_commas and len(set(map(self._holds, readings))) > 1
            return self._holds(decimal_number(column, code, is_in_doubt))

        return admits

    def _holds(self, value: Decimal) -> bool:
        return bool(_RELATIONS[self.relation](value, self.bound))


def parse_threshold(text: str) -> Threshold | None:
    """Return None if the text is no threshold."""
    parts = _THRESHOLD.fullmatch(text)
    return Threshold(parts[1], Decimal(parts[2])) if parts else None


class ColumnThreshold(NamedTuple):
    """A threshold for one of several outcomes, such as A>=10."""

    column: str
    threshold: Threshold


def parse_column_threshold(text: str) -> ColumnThreshold | None:
    parts = _OF_A_COLUMN.fullmatch(text)
    threshold = parts and parse_threshold(parts[2])
    return ColumnThreshold(parts[1].strip(), threshold) if parts and threshold else None


def refuse_decimal_comma(text: str, advice: str = "") -> None:
    if _WITH_DECIMAL_COMMA.fullmatch(text):
        raise InputError(
            f"A comma separates values, so write {text} with a decimal point. If its last number "
            f"is a value of its own, put it first.{advice}"
        )
