"""Measures as users name them."""

from exactci.model.measures import MEASURES, Contrast, Measure
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import spelled

_ALIASES = {
    **dict.fromkeys(["risk-difference", "rd"], "difference"),
    **dict.fromkeys(["risk-ratio", "relative-risk", "rate-ratio", "rr"], "ratio"),
    "or": "odds-ratio",
}


def parse_measure(given: object) -> Measure:
    """Return the measure of this name. None stands for the difference."""
    key = "difference" if given is None else spelled(given)
    if (name := _ALIASES.get(key, key)) not in MEASURES:
        raise InputError(
            f"The measure must be difference, ratio, odds-ratio or efficacy, not {given!r}."
            + suggestion(key, MEASURES)
        )
    return MEASURES[name]


def parse_contrast(given: object) -> Contrast:
    """Return the measure of this name, which must have tables."""
    if not isinstance(measure := parse_measure(given), Contrast):
        raise InputError(
            f"{measure.title} has no tables of its own. Use "
            f"{mention('measure', measure.base.name)}."
        )
    return measure
