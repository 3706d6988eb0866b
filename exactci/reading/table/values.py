"""When two cells are the same value, and how values are named in messages."""

import re
import unicodedata

from exactci.model.numbers import MISSING, decimal_number
from exactci.support.errors import InputError

YES = "yes"
NO = "no"
_USUAL = dict.fromkeys(["1", "yes", "y", "true", "t"], YES) | dict.fromkeys(
    ["0", "no", "n", "false", "f"], NO
)


def label_key(label: str) -> str:
    """Return a key that ignores letter case and the coding of accents, and equates 1 and 1.0."""
    key = label.strip().casefold()
    if not key.isascii():
        return unicodedata.normalize("NFC", key)
    if key.endswith("e+00") and (digit := re.fullmatch(r"(\d)([.,]0*)?e\+00", key)):
        return digit[1]
    if key.endswith((".0", ",0", ".00", ",00")):
        whole = key.rstrip("0")[:-1]
        return whole if whole.lstrip("-").isdigit() else key
    return key


def look_of(label: str) -> str:
    """Return what is left of a label without the signs that a reader overlooks."""
    unspaced = unicodedata.normalize("NFKC", label_key(label)).replace(" ", "")
    return unspaced.rstrip(".,;:'*").lstrip("'*")  # .5 is not 5


def meaning(cell: str) -> str:
    """Return the key of a cell, with 1, y, yes and true as one value, and so their opposites."""
    key = label_key(cell)
    return _USUAL.get(key, key)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def amount_in(cell: str) -> float:
    """Return the number in a cell, or 0 if it has none."""
    if cell.replace(".", "", 1).isdecimal():
        return float(cell)
    has_thousands = re.fullmatch(r"\d{1,3}(,\d{3})+", cell)
    try:
        return float(decimal_number("", cell.replace(",", "") if has_thousands else cell))
    except InputError:
        return 0.0


def quoted(label: str) -> str:
    return repr(label[:40])
