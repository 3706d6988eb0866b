"""The `table` format of one set of counts: a list of facts, or several methods side by side."""

from collections.abc import Sequence
from dataclasses import replace

from exactci.inference.answers import FROM_A_BOUND, Answer, number_needed_to_treat
from exactci.inference.limits import Limits
from exactci.inference.query import FIELDS_BY_ARM, Query
from exactci.methods.base import P_VALUE_FLOOR
from exactci.model.levels import percent
from exactci.model.measures import PROPORTION
from exactci.support.notes import Kind, Note
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.precision import fitted, fitted_to
from exactci.writing.output.wording import Facts
from exactci.writing.output.writer import Writer, style_of_index

_SOURCES = {"table": "from a stored table", "computed": "computed now"}
_NNT_MEANING = wording.nnt_meaning("treatment 1", "treatment 2")
_KINDS_OF_METHOD = {True: "Exact", False: "Approximate (coverage can fall below the level)"}


def print_summary(heading: str, answers: Sequence[Answer], writer: Writer) -> None:
    """Print the answers of one or more methods for the same counts."""
    first = answers[0]
    if first.query.common_title:
        print(_accuracy_text(heading, answers, writer.style), file=writer.stream)
        return
    if not first.is_defined:
        print(f"{heading} No comparison is estimable.", file=writer.stream)
        return
    facts = _arms(first, writer.style)
    limits = Limits(*zip(*(answer.limits for answer in answers), strict=True))
    style = fitted(writer.style, first.query, limits, [answer.exact for answer in answers])
    writer = replace(writer, style=style)
    estimate = _spoken(style, "estimate", first.limits.estimate)
    facts.append((wording.measure_phrase(first.query, style), estimate))
    if (plain := first.layout.plain_estimate(first.counts, first.query.measure)) is not None:
        facts.append(("Plain, ignoring the looks", _spoken(style, "estimate", plain)))
    if len(answers) == 1:
        facts += _interval(first, style)
    else:
        facts += _hypotheses([answer.query for answer in answers], style)
    print(wording.facts_text(heading, facts + _named_tests(first, style)), file=writer.stream)
    if len(answers) > 1:
        _print_methods(answers, writer)


def _accuracy_text(heading: str, answers: Sequence[Answer], style: Style) -> str:
    facts = []
    for answer in answers:
        query = answer.query
        own = fitted(style_of_index(style, query), query, answer.limits, answer.exact)
        estimate, lower, upper = (
            _spoken(own, *each, answer.exact) for each in answer.limits._asdict().items()
        )
        method = query.method.name if answer.exact else f"{query.method.name} (approximate)"
        value = f"{estimate} ({lower} to {upper}), {method}" if answer.is_defined else "undefined"
        facts.append((query.title + wording.unit_phrase(query, own), value))
    kind = "exact " if all(answer.exact for answer in answers) else ""
    closing = f"Each has its {kind}{wording.interval_phrase(query.level, query.side)}."
    return f"{wording.facts_text(heading, facts)}\n\n{closing} {wording.prevalence_note(query)}"


def _spoken(style: Style, name: str, value: float, exact: bool = True) -> str:
    return style.text(name, float(value), exact).replace("inf", "infinity") or "undefined"


def _arms(answer: Answer, style: Style) -> Facts:
    query = answer.query
    facts = []
    for arm, (names, limits) in enumerate(zip(FIELDS_BY_ARM, answer.arm_limits, strict=False), 1):
        of_arm = replace(style, of_ratio=False, percent=style.arms_in_percent)
        own = fitted_to(of_arm, PROPORTION, [], limits)
        estimate, lower, upper = map(own.text, names, limits)
        unit = ", %" if style.arms_in_percent else wording.per_phrase(query, style)
        label = f"{query.quantity.label}{arm}{unit}"
        interval = f"{percent(query.level)} interval {lower} to {upper}"
        facts.append((label, f"{estimate} ({interval}, {query.quantity.method})"))
    return facts


def _interval(answer: Answer, style: Style) -> Facts:
    """Return the facts of one method's interval and of its test."""
    query, limits = answer.query, answer.limits
    lower = _spoken(style, "lower", limits.lower, answer.exact)
    upper = _spoken(style, "upper", limits.upper, answer.exact)
    method = wording.method_phrase(query.method.name, answer.exact)
    if answer.exact and answer.source and query.kind.has_tables:
        method += f", {_SOURCES[answer.source]}"
    if query.by_size:
        method += ", with weights by size"
    facts = [
        (wording.interval_phrase(query.level, query.side), f"{lower} to {upper}"),
        ("Method", method),
    ]
    facts += [("Assumption", note.words) for note in _assumptions(answer)]
    if note := wording.construction_note(query):
        facts.append(("To cite it", note))
    if query.method.tighter:
        facts.append(("Usually tighter", f"--method {query.method.tighter}, which is exact too"))
    if query.nnt:
        nnt = _spoken(style, "nnt", number_needed_to_treat(limits).estimate)
        facts.append(("Number needed to treat", f"{nnt} ({wording.nnt_phrase(answer, style)})"))
        facts.append(("", _NNT_MEANING))
    if answer.decision:
        p_value = _p_value(answer, style)
        if answer.decision.is_bound:
            p_value += f" ({wording.WHY_A_BOUND})"
        facts += [
            ("Null hypothesis", wording.hypothesis_phrase(query, style)),
            ("p-value", p_value),
        ]
        if "p_adjusted" in answer.adjusted:
            facts.append(("Adjusted", _adjusted_p_value(answer, style)))
        facts.append(("Decision", wording.decision_phrase(answer, style)))
    return facts


def _assumptions(answer: Answer) -> list[Note]:
    return [note for note in answer.notes if note.kind is Kind.ASSUMPTION]


def _p_value(answer: Answer, style: Style) -> str:
    assert answer.decision
    p_value, _, is_bound = answer.decision
    sign = "<= " if is_bound or p_value <= P_VALUE_FLOOR else ""
    return sign + style.text("p_value", p_value)


def _adjusted_p_value(answer: Answer, style: Style) -> str:
    sign = "<= " if answer.adjusted[FROM_A_BOUND] else ""
    return sign + style.text("p_adjusted", answer.adjusted["p_adjusted"])


def _named_tests(answer: Answer, style: Style) -> Facts:
    facts = []
    for test, p_value in answer.named_p_values.items():
        value = _spoken(style, test.field, p_value)
        if not test.is_criterion:
            value = f"p <= {value}" if p_value <= P_VALUE_FLOOR else f"p = {value}"
        if (field := test.adjusted_field) in answer.adjusted:
            value += f", adjusted {_spoken(style, field, answer.adjusted[field])}"
        facts.append((test.title, f"{value} ({wording.test_phrase(test, answer.query)})"))
    return facts


def _hypotheses(queries: list[Query], style: Style) -> Facts:
    """Return the null hypothesis of several methods, of which some may be two-sided only."""
    if not queries[0].has_test:
        return []
    central = [query for query in queries if not query.method.two_sided]
    joint = [query for query in queries if query.method.two_sided]
    facts = [("Null hypothesis", wording.hypothesis_phrase((central or joint)[0], style))]
    if central and joint:
        names = " and ".join(query.method.name for query in joint)
        facts.append(("", f"({names}: {wording.alpha_phrase(joint[0])})"))
    return facts


def _print_methods(answers: Sequence[Answer], writer: Writer) -> None:
    query = answers[0].query
    widest = max(len(answer.query.method.name) for answer in answers)
    for exact, title in _KINDS_OF_METHOD.items():
        rows = [_method_row(each, widest, writer.style) for each in answers if each.exact == exact]
        if rows:
            interval = wording.interval_phrase(query.level, query.side)
            print(f"\n{title}, {interval}:", file=writer.stream)
            replace(writer).write_records(rows, hidden=["exact"])
    methods_by_assumption: dict[str, list[str]] = {}
    for note in (note for answer in answers for note in _assumptions(answer)):
        methods_by_assumption.setdefault(note.words, []).append(note.about)
    for words, methods in methods_by_assumption.items():
        print(f"\n{', '.join(methods)}: {words}", file=writer.stream)
    if query.nnt:
        print(f"\nThe number needed to treat is {_NNT_MEANING}.", file=writer.stream)
    if any(answer.has_bound for answer in answers):
        print(f"\nA p-value after <= is {wording.WHY_A_BOUND}.", file=writer.stream)


def _method_row(answer: Answer, name_width: int, style: Style) -> dict[str, object]:
    query, (_, lower, upper) = answer.query, answer.limits
    row = {"method": query.method.name.ljust(name_width), "exact": answer.exact}
    row |= {"lower": lower, "upper": upper}
    row["log_width" if style.of_ratio else "width"] = float(query.measure.width(lower, upper))
    if query.nnt:
        row["number needed to treat"] = wording.nnt_phrase(answer, style)
    if answer.decision:
        row["p_value"] = _p_value(answer, style)
        if "p_adjusted" in answer.adjusted:
            row["p_adjusted"] = _adjusted_p_value(answer, style)
        side = wording.rejected_side(answer)
        outcome = "rejected" if answer.decision.reject else "not rejected"
        row["null"] = f"{outcome}: {side}" if side else outcome
    return row
