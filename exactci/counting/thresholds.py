"""Comparisons such as >=65, in `--where`, `--success` and `--failure`."""

import operator
import re
from decimal import Decimal
from typing import NamedTuple

from exactci.model.numbers import decimal_number, is_number
from exactci.reading.value_labels import ValueLabels
from exactci.reading.values import label_key
from exactci.support.errors import InputError

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_THRESHOLD = re.compile(r"\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*")
_WITH_DECIMAL_COMMA = re.compile(r"\s*[<>]=?\s*[-+]?\d+,\d+\s*")


class Threshold(NamedTuple):
    relation: str
    bound: Decimal

    def admits(self, value: Decimal) -> bool:
        return bool(_RELATIONS[self.relation](value, self.bound))


def parse_threshold(text: str) -> Threshold | None:
    """Return None if the text is no threshold."""
    parts = _THRESHOLD.fullmatch(text)
    return Threshold(parts[1], Decimal(parts[2])) if parts else None


def refuse_decimal_comma(text: str) -> None:
    if _WITH_DECIMAL_COMMA.fullmatch(text):
        raise InputError(f"A comma separates values, so write {text} with a decimal point.")


def number_in(cell: str, column: str, labels: ValueLabels) -> Decimal | None:
    """Return the number that a threshold compares, or None if the cell is no number.

    In a labelled column that is the code, unless the label is another number.
    """
    code = labels.code_of(cell)
    if is_number(cell) and label_key(code) != label_key(cell):
        raise InputError(
            f"In {column}, the code {code} has the label {cell}, so a threshold is ambiguous. "
            "List the values in its place."
        )
    return decimal_number(column, code) if is_number(code) else None
