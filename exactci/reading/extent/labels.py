"""The words that label a total. They never leave a row out by themselves."""

import re
from collections.abc import Set

_SUM = r"((grand|sub)[ -]?)?(totals?|totale|totaal|sums?|summe|gesamt)"
_STATISTIC = r"means?|averages?|medians?"
_WHOLE = r"all|both|overall|pooled|combined|together"
_UNITS = (
    r"sites|cent(er|re)s|hospitals|clinics|studies|trials|strata|regions|countries|arms|groups"
    r"|treatments|doses|patients|subjects|participants|cases|ages|sexes|years|combined"
)
_END = r"( ?\(.*\))?\W*"  # as in Total (95% CI)
_OF_A_SUM = re.compile(rf"({_SUM}|{_STATISTIC})( (of |for |over )?(all)?( ?({_UNITS}))?)?{_END}")
_OF_THE_WHOLE = re.compile(rf"({_WHOLE})( ({_UNITS}|total))*{_END}")
_OF_A_PART = re.compile(rf"(?P<before>.+?)\W+{_SUM}\W*|{_SUM}\W+(?P<after>.+)")
# A listing may also end with END, n=12 or a ruled line.
_OF_A_SUMMARY = re.compile(
    rf"({_SUM}|{_STATISTIC}|end|eof|count|number|avg)( .*|\W*)|n ?=.*|n|sd|min|max|\W+"
)
_STEMS = ("tota", "sum", "gesamt", "mean", "average", "median", *_WHOLE.split("|"))


def names_a_sum(cell: str) -> bool:
    """These labels are hardly ever a value, as "both" and "all" can be."""
    return bool(_OF_A_SUM.fullmatch(cell.casefold()))


def starts_as_a_summary(cell: str) -> bool:
    return bool(_OF_A_SUMMARY.fullmatch(cell.casefold()))


def is_total_label(cell: str) -> bool:
    return names_a_sum(cell) or bool(_OF_THE_WHOLE.fullmatch(cell.casefold()))


def part_totalled(cell: str) -> str | None:
    """Return North for "North total", which is a label if North is a value of its column."""
    parts = _OF_A_PART.fullmatch(cell.casefold())
    return parts and (parts["before"] or parts["after"])


def mentions_a_sum(cell: str) -> bool:
    return names_a_sum(cell) or bool(part_totalled(cell))


def may_hold_labels(cells: Set[str]) -> bool:
    """The stems are a quick test of many cells, which never misses one."""
    text = "\n".join(cells).lower()
    has_stem = any(stem in text for stem in _STEMS)
    return has_stem and any(is_total_label(cell) or part_totalled(cell) for cell in cells)
