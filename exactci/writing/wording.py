"""The sentences that tables for people are made of."""

from collections.abc import Mapping, Sequence
from typing import Any

from exactci.inference.query import Query
from exactci.methods.named_tests import NamedTest
from exactci.model.designs import Design, Paired
from exactci.model.levels import percent
from exactci.model.measures import DIFFERENCE
from exactci.support.phrases import plural
from exactci.writing.cells import Style


def print_facts(heading: str, facts: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in facts)
    print(heading, "", *(f"  {label:{width}}  {value}" for label, value in facts), sep="\n")


def _share(x: int, n: int) -> str:
    return f"{x} of {n} ({100 * x / n:.4g}%)"


def data_sentence(counts: Mapping[str, Any], arms: Sequence[str] = ("group 1", "group 2")) -> str:
    """The counts said back, so that a wrong orientation shows."""
    if "x" in counts:
        return f"One group: {_share(counts['x'], counts['n'])}."
    if "x1" in counts:
        shares = (f"{arms[i - 1]} has {_share(counts[f'x{i}'], counts[f'n{i}'])}" for i in (1, 2))
        strata = counts.get("strata")
        lead = f"Over {plural(strata, 'stratum', 'strata')}" if strata else "Independent groups"
        return f"{lead}: {', '.join(shares)}."
    agree = (
        f"{counts['n11']} under both, {counts['n22']} under neither"
        if "n11" in counts
        else f"and {counts['t']} agree"
    )
    return (
        f"Paired data, n = {sum(counts.values())}: {counts['n12']} succeed only under 1, "
        f"{counts['n21']} only under 2, {agree}."
    )


def design_phrase(design: Design) -> str:
    if isinstance(design, Paired):
        return (
            plural(design.subjects, "pair")
            + " with any success" * design.measure.skips_double_failures
        )
    return f"independent groups of {design.sizes[0]} and {design.sizes[1]}"


def parameters_phrase(kind: type[Design], values: Sequence[float], form: str = ".12g") -> str:
    named = zip(kind.parameter_names, values, strict=False)
    return ", ".join(f"{name} = {value:{form}}" for name, value in named)


def interval_phrase(level: float, side: str) -> str:
    return (
        f"{percent(level)} {'two-sided' if side == 'two-sided' else f'one-sided ({side})'} interval"
    )


def measure_phrase(query: Query, design: str, style: Style) -> str:
    return query.measure.label(design) + unit_phrase(query, style)


def unit_phrase(query: Query, style: Style) -> str:
    if not style.percent or style.of_ratio:
        return ""
    return ", % points" if query.measure == DIFFERENCE else ", %"


def kind_phrase(exact: bool) -> str:
    return "exact" if exact else "approximate: coverage can fall below the level"


def method_phrase(name: str, exact: bool) -> str:
    return f"{name} ({kind_phrase(exact)})"


def null_phrase(query: Query, design: str) -> str:
    symbol = query.measure.symbol_for(design)
    if query.equivalence is None:
        relation = {"lower": "<=", "upper": ">=", "two-sided": "="}[query.side]
        return f"{symbol} {relation} {query.null:.12g}"
    if query.measure.log_reach:
        return f"{symbol} <= 1/{query.equivalence:.12g} or >= {query.equivalence:.12g}"
    return f"|{symbol}| >= {query.equivalence:.12g}"


def sides_phrase(side: str, is_joint: bool) -> str:
    """`is_joint`: both ends of a two-sided interval share one test."""
    if side != "two-sided":
        return "a one-sided test"
    return "one two-sided test" if is_joint else "two one-sided tests"


def alpha_phrase(query: Query) -> str:
    test = query.deciding_test
    is_joint = (
        bool(test.two_sided if test else query.method.two_sided) and query.side == "two-sided"
    )
    each = " each" * (query.side == "two-sided" and not is_joint)
    return (
        f"{sides_phrase(query.side, is_joint)} at alpha {(1 + is_joint) * query.alpha:.12g}{each}"
    )


def hypothesis_phrase(query: Query, design: str) -> str:
    return f"{null_phrase(query, design)}, by {alpha_phrase(query)}"


def decision_phrase(query: Query, result: Mapping[str, Any]) -> str:
    rejected = result["reject"]
    measure = query.measure
    outcome, shown = ("rejected", "is shown") if rejected else ("not rejected", "is not shown")
    if query.equivalence is not None:
        return f"{outcome}: equivalence within {query.equivalence:.12g} {shown}"
    null = query.null or 0.0
    if query.side == "two-sided" and not rejected:
        article = "an" if measure.noun[0] in "aeiou" else "a"
        return f"{outcome}: {article} {measure.noun} other than {null:.12g} {shown}"
    above = query.side == "lower" or (query.side == "two-sided" and result["lower"] > null)
    symbol = measure.symbol_for(result["design"])
    return f"{outcome}: {symbol} {shown} to be {'above' if above else 'below'} {null:.12g}"


def test_phrase(test: NamedTest, query: Query) -> str:
    """How a named test was made."""
    sides = {"lower": "one-sided, for p1 > p2", "upper": "one-sided, for p1 < p2"}
    side = [sides.get(query.base_side, "two-sided")] if test.greater else []
    return ", ".join([*side, "exact" if test.exact else "approximate"])


def nnt_phrase(result: Mapping[str, Any], style: Style, infinity: str = "infinity") -> str:
    """The interval, which is two rays if the difference's holds 0."""
    low, high = (
        style.text(end, result[end], result["exact"]) for end in ("nnt_lower", "nnt_upper")
    )
    rays = result["lower"] < 0 < result["upper"]
    return (f"{low} to inf, and -inf to {high}" if rays else f"{low} to {high}").replace(
        "inf", infinity
    )
