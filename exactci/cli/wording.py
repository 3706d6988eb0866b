"""The sentences that the `table` format is made of."""

from collections.abc import Mapping, Sequence

from exactci.inference.query import Query
from exactci.model.designs import Design, Paired
from exactci.model.levels import percent
from exactci.support.phrases import plural


def print_facts(heading: str, facts: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in facts)
    print(heading, "", *(f"  {label:{width}}  {value}" for label, value in facts), sep="\n")


def data_sentence(counts: Mapping[str, int]) -> str:
    """The counts said back, so that a wrong orientation shows."""
    if "x1" in counts:
        arms = ((i, counts[f"x{i}"], counts[f"n{i}"]) for i in (1, 2))
        first, second = (f"group {i} has {x} of {n} ({100 * x / n:.4g}%)" for i, x, n in arms)
        return f"Independent groups: {first}, {second}."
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
        return plural(design.subjects, "pair")
    return f"independent groups of {design.sizes[0]} and {design.sizes[1]}"


def parameters_phrase(kind: type[Design], values: Sequence[float], form: str = ".12g") -> str:
    named = zip(kind.parameter_names, values, strict=False)
    return ", ".join(f"{name} = {value:{form}}" for name, value in named)


def interval_phrase(level: float, side: str) -> str:
    return (
        f"{percent(level)} {'two-sided' if side == 'two-sided' else f'one-sided ({side})'} interval"
    )


def method_phrase(query: Query) -> str:
    kind = "exact" if query.method.exact else "approximate: coverage can fall below the level"
    return f"{query.method.name} ({kind})"


def null_phrase(query: Query) -> str:
    if query.equivalence is not None:
        return f"|p1 - p2| >= {query.equivalence:.12g}"
    relation = {"lower": "<=", "upper": ">=", "two-sided": "="}[query.side]
    return f"p1 - p2 {relation} {query.null:.12g}"


def alpha_phrase(query: Query) -> str:
    if query.method.two_sided:
        return f"one two-sided test at alpha {2 * query.alpha:.12g}"
    if query.side == "two-sided":
        return f"two one-sided tests at alpha {query.alpha:.12g} each"
    return f"a one-sided test at alpha {query.alpha:.12g}"


def hypothesis_phrase(query: Query) -> str:
    return f"{null_phrase(query)}, by {alpha_phrase(query)}"


def decision_phrase(query: Query, rejected: bool, lower: float) -> str:
    outcome, shown = ("rejected", "is shown") if rejected else ("not rejected", "is not shown")
    if query.equivalence is not None:
        return f"{outcome}: equivalence within {query.equivalence:.12g} {shown}"
    null = query.null or 0.0
    if query.side == "two-sided" and not rejected:
        return f"{outcome}: a difference other than {null:.12g} {shown}"
    above = query.side == "lower" or (query.side == "two-sided" and lower > null)
    return f"{outcome}: p1 - p2 {shown} to be {'above' if above else 'below'} {null:.12g}"
