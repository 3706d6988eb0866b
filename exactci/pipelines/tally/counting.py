"""Open the files, gather their subjects, and count them for each comparison."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

from exactci.pipelines.passed import ARM_COLUMNS, Passed
from exactci.pipelines.tally import report
from exactci.pipelines.tally.filters import conditions_of
from exactci.pipelines.tally.outcomes import success_test
from exactci.pipelines.tally.recipe import Recipe
from exactci.pipelines.tally.roster import EVENT, with_roster
from exactci.pipelines.tally.rows import Log, Parts, RowReader
from exactci.pipelines.tally.subjects import History, by_identifier, one_a_row
from exactci.reading.frames import frame_sheet
from exactci.reading.sheet import Sheet, name_key
from exactci.reading.source import Source, open_sheet
from exactci.reading.values import meaning
from exactci.support.errors import InputError

# Whether a subject succeeded in an arm and an outcome column; None if it is not counted there.
Judge = Callable[[History, str, int], bool | None]


class Counted(NamedTuple):
    groups: list[Passed]
    counts: dict[str, list[int]]
    notes: list[str]


def count(data: Sequence[Any], recipe: Recipe) -> Counted:
    """`data` are one or two frames, paths or `Source`s."""
    recipe.check(len(data))
    conditions, has_roster = conditions_of(recipe.where), recipe.subjects is not None
    log = Log(several_files=len(data) > 1 or has_roster)
    with ExitStack() as stack:
        sheets, parts = _open(stack, data, recipe)
        for condition in conditions:
            condition.check_applied(sheets)
        readers = [
            RowReader(s, p, recipe, conditions, log) for s, p in zip(sheets, parts, strict=True)
        ]
        register = None
        if has_roster:
            census = with_roster(*readers)
        elif recipe.identifiers:
            register = by_identifier(readers)
            census = register.census()
        else:
            census = one_a_row(readers[0])
    for condition in conditions:
        condition.check_values()

    names = {"0": sheets[0].name, "1": sheets[1].name} if len(data) == 2 else report.arm_names(log)
    comparisons = [("0", "1")] if len(data) == 2 else report.comparisons(sheets[0], recipe, log)
    report.check_gaps(sheets[0].name, recipe, log)
    paired = recipe.paired or len(data) == 2 or recipe.pair is not None
    if register and paired and recipe.pair is None:
        report.check_partners(register, comparisons, names, recipe, log)
    judge = _judge(recipe, log)
    rows = {
        (group, arms): counts
        for group, histories in census.items()
        for arms in comparisons
        if any((counts := (_pairs if paired else _arms)(histories, arms, judge, recipe)).values())
    }
    if not rows:
        raise InputError(
            f"{sheets[0].name} has no subjects to count{' after --where' * bool(conditions)}."
        )

    groups = [
        Passed(_spelt(name, sheets), [next(iter(log.spellings[name, g[i]])) for g, _ in rows])
        for i, name in enumerate(recipe.groups)
    ]
    if recipe.control is not None or len(recipe.compared) > 1:
        groups += [Passed(ARM_COLUMNS[i], [names[arms[i]] for _, arms in rows]) for i in (0, 1)]
    columns = {name: [row[name] for row in rows.values()] for name in next(iter(rows.values()))}
    return Counted(groups, columns, report.notes(rows, names, recipe, log))


def _open(stack: ExitStack, data: Sequence[Any], recipe: Recipe) -> tuple[list[Sheet], list[Parts]]:
    """With --subjects, that file comes first."""

    def opened(given: Any, title: str, wanted: list[str]) -> Sheet:
        if isinstance(given, str | os.PathLike):
            given = Source(os.fspath(given))
        if not isinstance(given, Source):
            return frame_sheet(given, title)
        keys = set(map(name_key, wanted))
        return stack.enter_context(open_sheet(given, lambda row: keys <= set(row)))

    ids, arm = recipe.identifiers, None if recipe.arm is None else str(recipe.arm)
    if recipe.subjects is None:
        parts = Parts(recipe.groups, arm, recipe.scored, ids, recipe.weight)
        wanted = [*recipe.groups, *recipe.scored, *ids, *filter(None, [arm, recipe.weight])]
        titles = ["The data"] if len(data) == 1 else ["The first table", "The second table"]
        sheets = [opened(each, title, wanted) for each, title in zip(data, titles, strict=True)]
        return sheets, [parts] * len(sheets)
    roster = opened(recipe.subjects, "The table of subjects", [*ids, str(arm)])
    events = opened(data[0], "The table of events", [*ids, *recipe.scored])
    strata = [name for name in recipe.groups if roster.find(name) is not None]
    terms = [name for name in recipe.groups if name not in strata]
    return [roster, events], [Parts(strata, arm, (), ids), Parts(terms, None, recipe.scored, ids)]


def _spelt(column: str, sheets: list[Sheet]) -> str:
    return next(s.header[place] for s in sheets if (place := s.find(column)) is not None)


def _judge(recipe: Recipe, log: Log) -> Judge:
    is_success = success_test(log.values, recipe, log.labels) if recipe.outcomes else EVENT.__eq__
    if recipe.outcomes and not recipe.truth:
        log.successes = [seen.spelling for key, seen in log.values.items() if is_success(key)]

    def wins(outcome: str, truth: str | None) -> bool:
        return meaning(outcome) == meaning(str(truth)) if recipe.truth else is_success(outcome)

    def judge(history: History, arm: str, column: int) -> bool | None:
        own = [reading.values for reading in history if reading.arm == arm]
        known = [wins(outcome, v[-1]) for v in own if v and (outcome := v[column]) is not None]
        if known or () in own or recipe.policy == "failure":
            return any(known)
        return None

    return judge


def _arms(
    histories: Counter[History], arms: tuple[str, str], judge: Judge, recipe: Recipe
) -> dict[str, int]:
    counts = dict.fromkeys(("x1", "n1", "x2", "n2"), 0)
    for history, size in histories.items():
        arm = next(iter(history)).arm
        if arm in arms and (won := judge(history, arm, 0)) is not None:
            counts[f"x{arms.index(arm) + 1}"] += size * won
            counts[f"n{arms.index(arm) + 1}"] += size
    return counts


def _pairs(
    histories: Counter[History], arms: tuple[str, str], judge: Judge, recipe: Recipe
) -> dict[str, int]:
    cells = Counter[tuple[bool | None, bool | None]]()
    for history, size in histories.items():
        if any(reading.arm in arms for reading in history):
            second = judge(history, arms[1], len(recipe.outcomes) - 1)
            cells[judge(history, arms[0], 0), second] += size
    n11, n22 = cells[True, True], cells[False, False]
    return {
        "n12": cells[True, False],
        "t": n11 + n22,
        "n21": cells[False, True],
        "n11": n11,
        "n22": n22,
    }
