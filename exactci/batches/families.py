"""`--adjust` and `--family`: the rows of results as families of comparisons."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from exactci.batches.blocks import AnsweredBlock
from exactci.batches.options import TableOptions
from exactci.inference.answers import FROM_A_BOUND, AnswerColumns
from exactci.inference.query import Query
from exactci.inference.workload import solve, workload_of
from exactci.methods.multiplicity import PROCEDURES
from exactci.model.levels import LEAST_ALPHA, one_sided_alpha, parse_alpha
from exactci.reading.table.sheet import name_key
from exactci.reading.table.values import label_key
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Ints
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.notes import Kind, note
from exactci.support.options import listed
from exactci.support.phrases import either, plural, spelled

# A bound is lowered by this factor, to see which adjusted p-values depend on it.
_LOWERING = 1 - 1e-6


class Families:
    """The families of comparisons. The options are checked at once, before any row is read."""

    def __init__(
        self, options: TableOptions, query: Query, columns: Sequence[str], store: Store
    ) -> None:
        """`columns` names the user's columns of the results."""
        if options.adjust is None:
            raise InputError(f"{mention('family')} needs {mention('adjust', 'holm')} or another.")
        if spelled(options.adjust) not in PROCEDURES:
            raise InputError(
                f"{mention('adjust')} is {either(PROCEDURES)}, not {options.adjust!r}."
            )
        self._procedure = PROCEDURES[spelled(options.adjust)]
        self._store = store
        self._has_arm_intervals = query.per_arm
        self._has_several_measures = bool(query.common_title)
        self._names = list(map(str, listed(mention("family"), options.family)))
        self._places = [_place(name, columns) for name in self._names]
        # The field of each adjusted p-value, by that of the plain one.
        self._adjusted = {"p_value": "p_adjusted"} if query.has_test else {}
        for test in query.tests:
            if not test.is_criterion:
                self._adjusted[test.field] = test.adjusted_field
        if not (self._adjusted or self._procedure.widens_intervals):
            raise InputError(
                f"{mention('adjust', spelled(options.adjust))} adjusts p-values: give "
                f"{mention('null', 'V')} or {mention('test', 'NAME')}. For simultaneous intervals, "
                f"give {mention('adjust', 'bonferroni')}."
            )
        self.fields = [*self._adjusted.values(), "family_size"]

    def adjust(self, block: AnsweredBlock) -> None:
        """Add the fields to the block, which must hold every row."""
        families = self._families(block)
        sizes = np.zeros(len(block), np.int64)
        for rows in families:
            sizes[rows] = len(rows)
        if self._procedure.widens_intervals:
            self._widen(block, sizes)
        added: dict[str, np.ndarray] = {}
        for plain, name in self._adjusted.items():
            added[name] = np.full(len(block), np.nan)
            for rows in families:
                p_values = block.results[plain][rows].astype(float)
                added[name][rows] = self._procedure.adjusted(p_values)
        added["family_size"] = np.array([size or None for size in sizes.tolist()], object)
        block.add_fields(added)
        from_bounds = self._made_from_bounds(block, families)
        for rows, answers in list(block.parts()):
            if answers.decision:
                answers = self._decided(block, rows, answers)
            adjusted = {name: block.results[name][rows] for name in self.fields}
            adjusted[FROM_A_BOUND] = from_bounds[rows]
            block.add(rows, replace(answers, adjusted=adjusted))
        for words in self._remarks({len(rows) for rows in families}, len(block.errors())):
            note(Kind.REMARK, words)

    def _families(self, block: AnsweredBlock) -> list[Ints]:
        """Return the rows of each family. Each method that was asked for has its own."""
        families: dict[Hashable, list[int]] = {}
        methods_seen = Counter[int]()
        errors = block.errors()
        for row, line in enumerate(block.lines.tolist()):
            methods_seen[line] += 1
            if row not in errors:
                labels = (
                    label_key(block.input_columns[place].cells[row]) for place in self._places
                )
                families.setdefault((methods_seen[line], *labels), []).append(row)
        return list(map(np.array, families.values()))

    def _made_from_bounds(self, block: AnsweredBlock, families: list[Ints]) -> Bools:
        """Tell which adjusted p-values would be lower if the bounds among the plain ones were."""
        is_bound, is_lowered = np.zeros((2, len(block)), bool)
        for rows, answers in block.parts():
            if answers.decision:
                is_bound[rows] = answers.decision.is_bound
        for rows in families if is_bound.any() else ():
            plain = block.results["p_value"][rows].astype(float)
            lowered = self._procedure.adjusted(np.where(is_bound[rows], _LOWERING * plain, plain))
            is_lowered[rows] = lowered < block.results["p_adjusted"][rows]
        return is_lowered

    def _widen(self, block: AnsweredBlock, sizes: Ints) -> None:
        """Answer each row again at α/m. Only now is it known how many rows have an answer."""
        for rows, answers in list(block.parts()):
            for size in set(sizes[rows].tolist()):
                own = sizes[rows] == size
                if answers.query.alpha / size < LEAST_ALPHA:
                    raise InputError(
                        f"A family of {size:,} leaves each interval an error below "
                        f"{LEAST_ALPHA:g}. "
                        f"Divide it with {mention('family')}, or give {mention('adjust', 'holm')}."
                    )
                query = replace(answers.query, alpha=parse_alpha(answers.query.alpha / size))
                counts = {name: column[own] for name, column in answers.given.items()}
                wider = solve(workload_of(query, counts).checked(), self._store)
                block.add(rows[own], wider)

    def _decided(self, block: AnsweredBlock, rows: Ints, answers: AnswerColumns) -> AnswerColumns:
        """Return the answers with `reject` following the adjusted p-value."""
        assert answers.decision
        query = answers.query
        is_doubled = query.equivalence is None and query.tested_side == "two-sided"
        threshold = one_sided_alpha(query.level, query.side) * (2 if is_doubled else 1)
        adjusted = block.results["p_adjusted"]
        if self._procedure.widens_intervals:  # m times a rounded α/m may be a hair above α
            rejected = rows[answers.decision.reject]
            adjusted[rejected] = np.minimum(adjusted[rejected], threshold)
            return answers
        rejects = answers.decision.reject & (adjusted[rows] <= threshold)
        return replace(answers, decision=answers.decision._replace(reject=rejects))

    def _remarks(self, sizes: set[int], errors: int) -> Iterator[str]:
        least, most = min(sizes, default=0), max(sizes, default=0)
        size = plural(most, "comparison") if least == most else f"{least:,} to {most:,} comparisons"
        family = f"a family of {size}"
        if self._names:
            family = f"{size} in each family of {', '.join(self._names)}"
        intervals = "are not adjusted"
        if self._procedure.widens_intervals:
            intervals = "of a family are simultaneous: they all cover at the stated level"
        yield f"Adjusted for {family}, by {self._procedure.title}. The intervals {intervals}."
        if self._has_arm_intervals and self._procedure.widens_intervals:
            yield "That holds for the comparisons only. Each group's own interval is not adjusted."
        if self._has_several_measures and self._procedure.widens_intervals:
            yield "That holds for each measure by itself, and not for all measures together."
        if "p_adjusted" in self.fields:
            yield "The adjusted p-value decides the test."
        if errors:
            yield f"Not counted in a family: {plural(errors, 'row')} with an error."


def _place(name: str, columns: Sequence[str]) -> int:
    keys = list(map(name_key, columns))
    if name_key(name) not in keys:
        raise InputError(
            f"{mention('family')}: the results have no column {name!r}.{suggestion(name, columns)}"
        )
    return keys.index(name_key(name))
