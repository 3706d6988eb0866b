"""Signs that a subject has several rows, in a file that is read as if each row were a subject."""

from collections import Counter
from typing import NamedTuple

from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import Group
from exactci.counting.rows.judge import Status
from exactci.counting.rows.row_log import RowBlock
from exactci.counting.subjects.advice import clusters_advice
from exactci.reading.table import column_names as names
from exactci.reading.table.column_names import is_named
from exactci.reading.table.sheet import Sheet, name_key
from exactci.reading.table.values import is_missing, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import caution

# Later rows are still held against these, so memory stays flat and few repeats escape.
_MOST_WATCHED = 100_000


class _Repeat(NamedTuple):
    subject: str
    line: int


def subject_column(sheet: Sheet, recipe: Recipe) -> str | None:
    """Return the unused column that most looks like an id."""
    used = {name_key(name) for name in [*recipe.groups, *recipe.scored, recipe.arm or ""]}
    keys = list(map(name_key, sheet.header))
    uses = Counter(keys)
    named = zip(sheet.header, keys, strict=True)
    free = [name for name, key in named if key not in used and uses[key] == 1]
    if is_redcap_export(sheet) and sheet.header[0] in free:
        return sheet.header[0]
    patterns = (names.UNIQUE_SUBJECT, names.SUBJECT, names.POSSIBLE_SUBJECT)
    found = (name for each in patterns for name in free if is_named(each, name))
    return next((name for name in found if not _holds_topics(sheet, name)), None)


def _holds_topics(sheet: Sheet, column: str) -> bool:
    """Tell whether a column named `subject` holds topics such as anatomy, as in benchmarks.

    The ids of people have digits, and their names begin with capitals.
    """
    if name_key(column) != "subject":
        return False
    cells = [row.cells.get(sheet.header.index(column), "") for row in sheet.first_rows()]
    values = set(cells)
    are_words = all(len(value) > 2 and not any(map(str.isdigit, value)) for value in values)
    has_items = any(is_named(names.POSSIBLE_SUBJECT, name) for name in sheet.header)
    return are_words and (has_items or not any(map(str.istitle, values)))


def is_redcap_export(sheet: Sheet) -> bool:
    return any(is_named(names.REDCAP_FORM, name) for name in sheet.header)


class RepeatWatch:
    """Watches a column that looks like a subject's identifier for values that repeat."""

    def __init__(self, sheet: Sheet, recipe: Recipe) -> None:
        self._sheet, self._recipe = sheet, recipe
        self.column = subject_column(sheet, recipe)
        self._arms: dict[tuple[Group, str], tuple[str, ...]] = {}
        self._watched_ids: frozenset[str] = frozenset()  # once no more are taken on
        self._within_arm: _Repeat | None = None
        self._across_arms: _Repeat | None = None

    @property
    def groups_share_subjects(self) -> bool:
        """Ids that start again in each group would soon put one id in two arms."""
        if is_named(names.POSSIBLE_SUBJECT, str(self.column)) and not is_redcap_export(self._sheet):
            return False
        distinct = {(subject, arms) for (_, subject), arms in self._arms.items()}
        return len({subject for subject, _ in distinct}) == len(distinct) < len(self._arms)

    def see(self, block: RowBlock) -> None:
        if self._within_arm and self._across_arms:
            return
        watched = self._arms
        subjects = block.cells[str(self.column)]
        if len(watched) >= _MOST_WATCHED:
            self._watched_ids = self._watched_ids or frozenset(key for _, key in watched)
            if self._watched_ids.isdisjoint(subjects):
                return
        for line, row, subject in zip(block.lines, block.rows(), subjects, strict=True):
            before = watched.get((row.group, subject), ())
            if not before and len(watched) >= _MOST_WATCHED:
                continue
            if row.status is not Status.COUNTED or is_missing(subject):
                continue
            if row.record.arm in before:
                self._within_arm = self._within_arm or _Repeat(subject, line)
                continue
            if before:
                self._across_arms = self._across_arms or _Repeat(subject, line)
            watched[row.group, subject] = (*before, row.record.arm)

    def report(self) -> None:
        """Stop or warn if a subject seems to have several rows."""
        repeat = self._across_arms or self._within_arm
        column = str(self.column)
        if repeat is None:
            return
        is_certain = is_named(names.UNIQUE_SUBJECT, column)
        fault = "stands in more than one arm" if self._across_arms else "has several rows"
        advice = [clusters_advice(column)] if self._within_arm else []
        if self._across_arms:
            advice.append(
                f"If the same subjects stand once in each arm, give {mention('id', column)} "
                f"{mention('paired', True)}."
            )
        else:
            advice.append(
                f"Otherwise choose one row a subject with {mention('where')} or {mention('by')}, "
                f"or give {mention('id', column)} {mention('any', True)}."
            )
            if not self._recipe.is_paired and not is_redcap_export(self._sheet):
                advice.append(
                    "If rows are events, the denominators must come from a file of all subjects: "
                    f"give {mention('id', column)} {mention('subjects', 'FILE')}."
                )
        restarting = "" if is_certain else ", as when numbers start again at each centre"
        advice.append(f"If each row is one subject{restarting}, give {mention('each_row', True)}.")
        fact = f"{self._sheet.place(repeat.line)}: {column} {quoted(repeat.subject)} {fault}."
        if is_certain:
            raise InputError(" ".join([fact, *advice]))
        risk = "Each row is counted as a subject, so the limits may be wrong."
        caution(f"{fact} {risk}", " ".join(advice))
