"""How much room a text takes in Times. Lengths are in twentieths of a point."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from exactci.writing.output.cells import as_one_line

# The letters of each width, in thousandths of an em.
_ROMAN = {
    250: " ,.",
    278: "/:;ijlt",
    333: "!'()-I[]fr",
    389: "Js",
    444: "?acez",
    500: "*0123456789bdghknopquvxy†‡–",
    556: "FPS",
    564: "+<=>",
    611: "ELTZ",
    667: "BCR",
    722: "ADGHKNOQUVXYw",
    778: "&m",
    833: "%",
    889: "M",
    944: "W",
}
_BOLD = {
    250: " ,.",
    278: "/il",
    333: "!'()-:;[]fjt",
    389: "Is",
    444: "cerz",
    500: "*0123456789?Jagovxy†‡–",
    556: "Sbdhknpqu",
    570: "+<=>",
    611: "FP",
    667: "BELTZ",
    722: "ACDNRUVXYw",
    778: "GHKOQ",
    833: "&m",
    944: "M",
    1000: "%W",
}
_WIDTHS = {
    is_bold: {letter: width for width, letters in by_width.items() for letter in letters}
    for is_bold, by_width in ((False, _ROMAN), (True, _BOLD))
}
_OTHER = 722
_FULL_WIDTH = 1000
_BREAK = re.compile(r"(?<=[-– ])")


@lru_cache(maxsize=10_000)
def text_width(text: str, size: int, is_bold: bool = False) -> float:
    """Return the width of a text in one line. `size` is in half points."""
    widths = _WIDTHS[is_bold]
    letters = as_one_line(text)
    return size / 100 * sum(widths.get(letter) or _other_width(letter) for letter in letters)


def _other_width(letter: str) -> int:
    return _FULL_WIDTH if unicodedata.east_asian_width(letter) in "WF" else _OTHER


def words_of(text: str) -> Iterator[str]:
    """Yield the pieces between which a line may break."""
    return filter(None, _BREAK.split(as_one_line(text)))


def line_count(text: str, room: float, size: int, is_bold: bool = False) -> int:
    """Return the number of lines that a text wraps into."""
    lines, used = 1, 0.0
    for word in words_of(text):
        visible = text_width(word.rstrip(), size, is_bold)
        if used and used + visible > room:
            lines, used = lines + 1, 0.0
        lines += int(visible // max(room, 1))  # a word that is too long breaks anywhere
        used += text_width(word, size, is_bold)
    return lines
