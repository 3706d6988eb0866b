"""How a report names its tests: what is claimed, against which margin, and what is concluded."""

import re
from collections.abc import Iterator

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.methods.named_test import NamedTest
from exactci.model.levels import one_sided_alpha
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.words import Words
from exactci.writing.reports import cells


def p_value_heading(query: Query, style: Style) -> str:
    """Name the p-value by what it tests. `query` has the side that all rows share."""
    if claim := wording.claim_of(query):
        sides = "two one-sided tests" if query.equivalence is not None else "one-sided"
        return f"p-value for {claim} ({sides})"
    sides = "two-sided" if query.tested_side == "two-sided" else "one-sided"
    if query.null == query.measure.null:
        return f"p-value ({sides})"
    return f"p-value against {wording.margin_phrase(query.null, query, style)} ({sides})"


def conclusion_heading(query: Query, style: Style) -> str:
    """Return what a one-sided test or one of equivalence is to show. Any other has nothing."""
    if query.equivalence is not None:
        return f"Equivalence, margins {' and '.join(_margins(query, style))}"
    if query.tested_side == "two-sided":
        return ""
    null = wording.margin_phrase(query.null, query, style)
    claim = wording.claim_of(query).capitalize()
    if not claim:
        return f"{'Above' if query.tested_side == 'lower' else 'Below'} {null}"
    return claim if query.null == query.measure.null else f"{claim}, margin {null}"


def conclusion_cell(answer: Answer) -> str:
    assert answer.decision
    return "shown" if answer.decision.reject else "not shown"


def hypothesis_notes(query: Query, has_one_side: bool, style: Style) -> Iterator[str]:
    """Say what the p-value tests, and when its claim is shown."""
    noun = query.title.lower()
    if not has_one_side:
        null = wording.margin_phrase(query.null, query, style)
        yield (
            f"p-value: of the null hypothesis that the {noun} is {null}, on each row's side, by "
            "the method of the CI."
        )
        return
    yield (
        f"p-value: of the null hypothesis that the {noun} {_null_in_words(query, style)}, by the "
        "method of the CI."
    )
    if heading := conclusion_heading(query, style):
        alpha = one_sided_alpha(query.level, query.side)  # of the whole family, in any
        rule = f"is shown where that hypothesis is rejected at a one-sided level of {alpha:.12g}."
        if claim := wording.claim_of(query).capitalize():
            meaning = f"the {noun} {_claim_in_words(query, style)}{_preference(query)}"
            yield f"{claim} means that {meaning}. It {rule}"
        else:
            yield f"{heading}: this {rule}"


def _preference(query: Query) -> str:
    """Say which way a one-sided claim takes for good, so that a reader can see a wrong side."""
    if query.equivalence is not None:
        return ""
    is_more_better = (query.tested_side == "lower") != query.measure.falls_with_base
    return f", which takes {'more' if is_more_better else 'less'} of the outcome to be better"


def _null_in_words(query: Query, style: Style) -> str:
    if query.equivalence is not None:
        return "is at most {} or at least {}".format(*_margins(query, style))
    relation = {"lower": "at most ", "upper": "at least ", "two-sided": ""}[query.tested_side]
    return f"is {relation}{wording.margin_phrase(query.null, query, style)}"


def _claim_in_words(query: Query, style: Style) -> str:
    if query.equivalence is not None:
        return "lies between {} and {}".format(*_margins(query, style))
    relation = "above" if query.tested_side == "lower" else "below"
    return f"is {relation} {wording.margin_phrase(query.null, query, style)}"


def _margins(query: Query, style: Style) -> list[str]:
    margins = query.measure.margins(query.equivalence)
    return [wording.margin_phrase(float(f"{each:.6g}"), query, style) for each in margins]


def test_title(test: NamedTest, words: Words) -> str:
    return words.text(test.name, re.sub(r"(?<=[a-z])-(?=[A-Z])", "–", test.title))


def test_heading(test: NamedTest, query: Query, words: Words) -> str:
    """Beside the test of a margin, a named test says that it tests something else."""
    title = test_title(test, words)
    if test.is_criterion:
        return title
    tests_a_margin = query.has_test and query.null != query.measure.null
    what = "p for no difference" if tests_a_margin and test.greater else "p"
    return f"{what}, {re.sub('^(Chi|Exact|Score)', lambda word: word[0].lower(), title)}"


def test_note(test: NamedTest, query: Query, has_one_side: bool, words: Words) -> str:
    how = wording.test_phrase(test, query) if has_one_side else "on each row's side"
    what = f"of no difference; {how}" if test.greater else how
    if test.name == "homogeneity":
        what = f"{how}. {homogeneity_words(query, 'stratum')}"
    return f"{test_title(test, words)}: {what}."


def tests_in_words(answer: Answer, style: Style) -> Iterator[str]:
    """Give the tests of one answer as sentences, for a plot, which has no columns for them."""
    query = answer.query
    if answer.decision:
        conclusion = conclusion_heading(query, style)
        yield (
            f"{p_value_heading(query, style)}: {cells.p_value_cell(style, answer)}."
            + (f" {conclusion}: {conclusion_cell(answer)}." if conclusion else "")
        )
    for test in answer.named_p_values:
        text = cells.named_test_value(test, style, answer)
        heading = test_heading(test, query, style.words)
        yield f"{heading} ({wording.test_phrase(test, query)}): {text}."


def homogeneity_words(query: Query, part: str) -> str:
    """Define the test that a measure is the same in every stratum or subgroup."""
    kind = "Breslow and Day's" if query.measure.name == "odds-ratio" else "a chi-square"
    return (
        f"It is {kind} test that the {query.title.lower()} is the same in every {part}, by the sum "
        f"of their squared score statistics. A {part} with only one outcome takes no part"
    )
