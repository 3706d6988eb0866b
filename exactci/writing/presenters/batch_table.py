"""The `table` format of `batch`: a heading with what all rows share, and then the rest of each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exactci.batches.batch import Batch
from exactci.batches.blocks import AnsweredBlock
from exactci.inference.answers import FROM_A_BOUND, AnswerColumns
from exactci.inference.limits import Limits
from exactci.inference.query import LIMIT_FIELDS
from exactci.methods.catalogue import CATALOGUE
from exactci.support.arrays import Bools
from exactci.support.errors import InputError
from exactci.writing.output import wording
from exactci.writing.output.cells import printable
from exactci.writing.output.precision import fitted
from exactci.writing.output.writer import Writer


class BatchTable:
    """Writes the blocks of one batch as one table."""

    def __init__(self, batch: Batch, writer: Writer) -> None:
        if batch.defaults[0].common_title and writer.style.percent and writer.format == "table":
            raise InputError(
                "For diagnostic tests, --percent needs --format markdown, html or rtf."
            )
        self._batch = batch
        self._writer = writer
        self._has_bounds = False
        self._varying: set[str] | None = None  # as the last heading has it

    def write(self, block: AnsweredBlock) -> None:
        """Write a block. A late row that is past the default's size limit starts a new table."""
        if self._varying != self._batch.varying:
            self._varying = self._batch.varying
            self._writer = replace(self._writer)
            print(*(f"{line}." for line in self._heading()), "", sep="\n", file=self._writer.stream)
        results = block.results
        limits = Limits(*(results[name] for name in LIMIT_FIELDS))
        self._writer.style = fitted(self._writer.style, self._batch.query, limits, results["exact"])
        if self._mixes_tests:
            results = results | {"test": _kinds_of_test(block)}
        if self._batch.query.has_test:
            results = results | self._tests_in_words(block)
        self._writer.write(results, block.input_columns, self._hidden())

    def finish(self) -> None:
        """Write the lines under the table. Only now is it known whether its description holds."""
        description = self._batch.description
        lines = []
        if description.outcome:
            lines.append(f"Outcome: {description.outcome}.")
        if description.group_1:
            lines.append(f"1 is {description.group_1}, and 2 is {description.group_2}.")
        if self._has_bounds:
            lines.append(f"A p-value after <= is {wording.WHY_A_BOUND}.")
        if lines:
            print("", *map(printable, lines), sep="\n", file=self._writer.stream)

    def _tests_in_words(self, block: AnsweredBlock) -> dict[str, np.ndarray]:
        """Mark the p-values that are bounds, and say on which side a margin is rejected."""
        marked = {"p_value": self._marked(block, "p_value", _plain_bounds)}
        if "p_adjusted" in block.results:
            marked["p_adjusted"] = self._marked(block, "p_adjusted", _adjusted_bounds)
        query = self._batch.query
        if not wording.tests_a_margin_both_ways(query):
            return marked
        sides = np.where(block.results["lower"] > query.null, "true: above", "true: below")
        rejects = block.results["reject"]
        return marked | {"reject": np.where(rejects.astype(bool), sides, rejects)}

    def _marked(
        self, block: AnsweredBlock, field: str, are_bounds: Callable[[AnswerColumns], Bools]
    ) -> np.ndarray:
        texts = np.array(self._writer.style.texts(field, block.results[field]), object)
        for rows, answers in block.parts():
            bounds = rows[are_bounds(answers)]
            texts[bounds] = "<= " + texts[bounds]
            self._has_bounds = self._has_bounds or len(bounds) > 0
        return texts

    @property
    def _has_one_interval(self) -> bool:
        return not {"level", "side"} & self._batch.varying

    @property
    def _mixes_tests(self) -> bool:
        """Whether some rows may make one two-sided test, and others two one-sided tests."""
        defaults = self._batch.defaults
        kinds = {query.method.two_sided for query in defaults}
        return defaults[0].has_test and (len(kinds) > 1 or "method" in self._batch.roles.overrides)

    def _heading(self) -> list[str]:
        """Return the lines that say what all rows have in common."""
        query = self._batch.defaults[0]
        varying = self._batch.varying
        shared = [wording.measure_phrase(query, self._writer.style), f"{query.kind.name} data"]
        if query.common_title:
            shared = [query.common_title]
        if self._has_one_interval:
            shared.append(wording.interval_phrase(query.level, query.side))
        if "method" not in varying:
            shared.append(wording.method_phrase(query.method.name, query.method.exact))
        lines = [", ".join(shared)]
        if query.has_test and self._has_one_interval:
            phrase = wording.null_phrase if self._mixes_tests else wording.hypothesis_phrase
            lines.append(f"Null hypothesis: {phrase(query, self._writer.style)}")
        if "side" not in varying:
            for test in query.tests:
                lines.append(f"{test.field}: {test.title} ({wording.test_phrase(test, query)})")
        if self._batch.selection.tests_interaction:
            lines.append("p_interaction: the test of homogeneity over the factor (approximate)")
        if query.nnt:
            lines.append(f"nnt: the number to treat {wording.nnt_meaning('1', '2')}")
            lines.append(
                "Where nnt_upper is below nnt_lower, the interval is two rays through infinity"
            )
        return lines

    def _hidden(self) -> list[str]:
        """Return the columns that the heading makes needless."""
        hidden = ["design", "alternative", "per", "source"]
        if not self._batch.defaults[0].common_title:
            hidden.append("measure")
        if "method" not in self._batch.varying:
            hidden += ["method", "exact"]
        if self._has_one_interval:
            hidden += ["level", "side"]
        return hidden


def _plain_bounds(answers: AnswerColumns) -> Bools:
    assert answers.decision
    return answers.decision.is_bound


def _adjusted_bounds(answers: AnswerColumns) -> Bools:
    return answers.adjusted[FROM_A_BOUND]


def _kinds_of_test(block: AnsweredBlock) -> np.ndarray:
    joint = {method.name for method in CATALOGUE if method.two_sided}
    asked = zip(block.results["method"], block.results["side"], strict=True)
    kinds = [method and wording.sides_phrase(side, method in joint) for method, side in asked]
    return np.array(kinds, object)
