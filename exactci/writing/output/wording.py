"""The phrases that tables for people are made of."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from exactci.inference.answers import Answer, number_needed_to_treat
from exactci.inference.query import Query
from exactci.model.designs.base import SizedDesign
from exactci.model.levels import percent
from exactci.model.measures import DIFFERENCE
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.writing.output.cells import Style

if TYPE_CHECKING:
    from exactci.methods.named_test import NamedTest

Facts = list[tuple[str, str]]  # labels and values

OURS = "exactci's own construction"
WHY_A_BOUND = "a bound, and no measured value: it comes from the interval, which decides the test"


def facts_text(heading: str, facts: Facts) -> str:
    width = max(len(label) for label, _ in facts)
    return "\n".join([heading, "", *(f"  {label:{width}}  {value}" for label, value in facts)])


def data_sentence(answer: Answer, arm_names: Sequence[str] = ()) -> str:
    return answer.layout.sentence(answer.counts, arm_names or answer.query.kind.group_names)


def parameters_phrase(kind: type[SizedDesign], values: Sequence[float], form: str = ".12g") -> str:
    named = zip(kind.parameter_names, values, strict=False)
    return ", ".join(f"{name} = {value:{form}}" for name, value in named)


def interval_phrase(level: float, side: str) -> str:
    sides = "two-sided" if side == "two-sided" else f"one-sided ({side})"
    return f"{percent(level)} {sides} interval"


def measure_phrase(query: Query, style: Style) -> str:
    return f"{query.title} {query.symbol}{unit_phrase(query, style)}"


def unit_phrase(query: Query, style: Style) -> str:
    if query.measure in (RATE, RATE_DIFFERENCE):
        return per_phrase(query, style)
    if not style.percent or query.measure.is_ratio:
        return ""
    return ", % points" if query.measure == DIFFERENCE else ", %"


def per_phrase(query: Query, style: Style) -> str:
    if style.words.per:
        return f" per {style.words.per.removeprefix('per ')}"
    return "" if query.per is None else f" per {query.per:.12g}"


def prevalence_note(query: Query) -> str:
    if query.prevalence is None:
        return "Predictive values are at the prevalence of these subjects."
    return (
        f"Predictive values are at a prevalence of {query.prevalence:.12g}, from the likelihood "
        "ratios. Accuracy is that of these subjects."
    )


def method_phrase(name: str, exact: bool) -> str:
    kind = "exact" if exact else "approximate: coverage can fall below the level"
    return f"{name} ({kind})"


def construction_note(query: Query) -> str:
    """Say what a user must know before citing the method, if there is any such thing."""
    ours = f"As used here, the method is {OURS}" if query.credit.is_ours else ""
    return ". ".join(filter(None, (ours, coverage_note(query))))


def coverage_note(query: Query) -> str:
    """Say what the coverage rests on, if a reader would not expect it."""
    if query.method.name != "gaffke":
        return ""
    theorem = (
        "The coverage of this bound rests on a theorem in a preprint (Vlassis and Thomas 2026)"
    )
    if query.kind.name == "clustered":
        return f"{theorem}. The clusters must be drawn independently from one population"
    return theorem


def margin_phrase(value: float | None, query: Query, style: Style | None) -> str:
    """Write a value that is tested on the scale of the limits beside it."""
    if value and style and style.percent and not query.measure.is_ratio:
        return f"{100 * value:.12g}{' points' if query.measure == DIFFERENCE else '%'}"
    return f"{value:.12g}"


def null_phrase(query: Query, style: Style | None = None) -> str:
    if query.equivalence is None:
        relation = {"lower": "<=", "upper": ">=", "two-sided": "="}[query.tested_side]
        return f"{query.symbol} {relation} {margin_phrase(query.null, query, style)}"
    if query.measure.is_ratio:
        return f"{query.symbol} <= 1/{query.equivalence:.12g} or >= {query.equivalence:.12g}"
    return f"|{query.symbol}| >= {margin_phrase(query.equivalence, query, style)}"


def sides_phrase(side: str, is_joint: bool) -> str:
    """Name the test of a side. `is_joint` says that its two tails may differ in their error."""
    if side != "two-sided":
        return "one-sided"
    return "two-sided" if is_joint else "two-sided, equal tails"


def alpha_phrase(query: Query) -> str:
    if query.equivalence is not None:
        return f"two one-sided tests at alpha {query.alpha:.12g} each"
    if query.tested_side != "two-sided":
        return f"a one-sided test at alpha {query.alpha:.12g}"
    test = query.deciding_test
    is_joint = test.two_sided if test else query.method.two_sided
    tails = "" if is_joint else f" ({query.alpha:.12g} in each tail)"
    return f"a two-sided test at alpha {2 * query.alpha:.12g}{tails}"


def claim_of(query: Query) -> str:
    """Return what a trialist calls the claim of this test, or nothing if it has no such name."""
    if query.equivalence is not None:
        return "equivalence"
    if query.null is None or query.tested_side == "two-sided" or not query.kind.group_names:
        return ""
    direction = 1 if query.tested_side == "lower" else -1
    return "non-inferiority" if direction * (query.null - query.measure.null) < 0 else "superiority"


def hypothesis_phrase(query: Query, style: Style | None = None) -> str:
    return f"{null_phrase(query, style)}, by {alpha_phrase(query)}"


def decision_phrase(answer: Answer, style: Style) -> str:
    assert answer.decision
    query, rejected = answer.query, answer.decision.reject
    outcome = "rejected" if rejected else "not rejected"
    shown = "is shown" if rejected else "is not shown"
    if query.equivalence is not None:
        margin = margin_phrase(query.equivalence, query, style)
        return f"{outcome}: equivalence within {margin} {shown}"
    null = margin_phrase(query.null or 0.0, query, style)
    noun = query.title.lower()
    if query.tested_side == "two-sided" and not rejected:
        article = "an" if noun[0] in "aeiou" else "a"
        return f"{outcome}: {article} {noun} other than {null} {shown}"
    fact = f"{query.symbol} {shown} to be {_direction(answer)} {null}"
    if claim := claim_of(query):
        return f"{outcome}: {fact}, so {claim} {shown}"
    return f"{outcome}: {fact}"


def _direction(answer: Answer) -> str:
    side = answer.query.tested_side
    is_above = side == "lower" or (side == "two-sided" and answer.limits.lower > answer.query.null)
    return "above" if is_above else "below"


def tests_a_margin_both_ways(query: Query) -> bool:
    """Such a test also rejects for a treatment that is far worse than the margin."""
    return query.tested_side == "two-sided" and query.null not in (None, query.measure.null)


def rejected_side(answer: Answer) -> str:
    """Return "above" or "below" where a two-sided test rejects a margin, and else nothing."""
    rejects = answer.decision is not None and answer.decision.reject
    return _direction(answer) if rejects and tests_a_margin_both_ways(answer.query) else ""


def test_phrase(test: "NamedTest", query: Query) -> str:
    """Say how a named test was made."""
    if test.is_criterion:
        from exactci.methods.formulas.strata import LEAST_MANTEL_FLEISS

        return f"the Cochran-Mantel-Haenszel test is in doubt under {LEAST_MANTEL_FLEISS}"
    kind = "exact" if test.exact else "approximate"
    if not test.greater:
        return kind
    sides = {
        "lower": "one-sided, for more in the first group",
        "upper": "one-sided, for fewer in the first group",
    }
    return f"{sides.get(query.base_side, 'two-sided')}, {kind}"


def nnt_meaning(first: str, second: str) -> str:
    """Say what the number needed to treat counts. Whether the outcome is good is not known."""
    return (
        f"with {first} in place of {second}, for one more subject with the outcome; a negative "
        "number is for one fewer"
    )


def nnt_phrase(answer: Answer, style: Style, infinity: str = "infinity") -> str:
    """Write the interval of the number needed to treat: two rays, if the difference's holds 0."""
    nnt = number_needed_to_treat(answer.limits)
    low = style.text("nnt_lower", float(nnt.lower), answer.exact)
    high = style.text("nnt_upper", float(nnt.upper), answer.exact)
    if answer.limits.lower < 0 < answer.limits.upper:
        return f"{low} to inf, and -inf to {high}".replace("inf", infinity)
    return f"{low} to {high}".replace("inf", infinity)
