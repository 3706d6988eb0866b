"""What the logs of the rows show as a whole: the arms, the groups, the values and the gaps."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.request.records import NO_ARM
from exactci.counting.request.values import ScoredColumn, Seen, ValuesByColumn, Where
from exactci.counting.rows.judge import Judgement, Status
from exactci.counting.rows.row_log import RowLog
from exactci.support.phrases import SHOWN


class Gaps(NamedTuple):
    """Rows with a missing value."""

    rows: int = 0
    subjects: int = 0  # for how many those rows stand
    first_places: Sequence[Where] = ()
    columns: Sequence[str] = ()

    @staticmethod
    def together(parts: Iterable["Gaps"]) -> "Gaps":
        every = list(parts)
        places = sorted(where for gaps in every for where in gaps.first_places)
        rows = sum(gaps.rows for gaps in every)
        columns = list(dict.fromkeys(name for gaps in every for name in gaps.columns))
        return Gaps(rows, sum(gaps.subjects for gaps in every), places[: SHOWN + 1], columns)

    @staticmethod
    def at(
        log: RowLog, lines: Sequence[int], columns: Iterable[str], rows: int, subjects: int
    ) -> "Gaps":
        names = list(dict.fromkeys(columns))
        places = [log.where(line) for line in lines]
        named = [each._replace(text=f"{each.text} ({', '.join(names)})") for each in places]
        return Gaps(rows, subjects, named, names)

    @property
    def places(self) -> list[str]:
        return [where.text for where in self.first_places]


class Observed(NamedTuple):
    """The rows of the compared arms. The faults of any other arm do not matter."""

    values: ValuesByColumn
    frequencies: Counter[tuple[ScoredColumn, str]]  # of those values
    blanks: Counter[str]  # the missing outcomes, by their spelling
    columns_with_blanks: set[ScoredColumn]
    without_outcome: Gaps
    unplaced: Gaps  # they lack what puts them in a table


def observe(logs: Sequence[RowLog], arms: set[str], recipe: Recipe) -> Observed:
    """Gather the outcomes and the missing values of the rows in these arms."""
    values: ValuesByColumn = {column: {} for log in logs for column in log.scored}
    frequencies = Counter[tuple[ScoredColumn, str]]()
    blanks = Counter[str]()
    columns_with_blanks = set()
    drops_rows = recipe.missing is Missing.DROP and not recipe.identifiers
    for log, row, (count, first_lines) in _rows_of(logs, arms):
        if row.status is Status.UNPLACED:
            continue
        subjects = count * row.record.subjects
        for column, key, cell in zip(
            log.scored, row.record.outcomes, row.outcome_cells, strict=True
        ):
            if key is None:
                columns_with_blanks.add(column)
                blanks[cell] += subjects
            elif not (row.missing_columns and drops_rows):
                frequencies[column, key] += subjects
                if key not in values[column]:
                    values[column][key] = Seen(log.where(first_lines[0]), column.name, cell)
    without_outcome = _gaps(logs, arms, of_unplaced=False)
    unplaced = _gaps(logs, arms, of_unplaced=True)
    return Observed(values, frequencies, blanks, columns_with_blanks, without_outcome, unplaced)


def _gaps(logs: Sequence[RowLog], arms: set[str], of_unplaced: bool) -> Gaps:
    return Gaps.together(
        Gaps.at(log, lines, row.missing_columns, count, count * row.record.subjects)
        for log, row, (count, lines) in _rows_of(logs, arms)
        if row.missing_columns and (row.status is Status.UNPLACED) == of_unplaced
    )


def _rows_of(
    logs: Sequence[RowLog], arms: set[str]
) -> Iterator[tuple[RowLog, Judgement, tuple[int, list[int]]]]:
    """Yield the rows that the filters keep, of these arms or of none, with their occurrences."""
    for log in logs:
        for row, own in log.rows.items():
            is_kept = row.status not in (Status.FILTERED, Status.OTHER_ARM)
            if is_kept and (row.record.arm == NO_ARM or row.record.arm in arms):
                yield log, row, (own.count, own.first_lines)


def arm_sizes(log: RowLog) -> Counter[str]:
    """Count the rows that the filters keep by the spelling of their arm, with their weights."""
    sizes = Counter[str]()
    for row, own in log.rows.items():
        if row.arm_cell and row.status is not Status.FILTERED:
            sizes[row.arm_cell] += own.count * row.record.subjects
    return sizes


def filtered_rows(log: RowLog) -> int:
    return sum(own.count for row, own in log.rows.items() if row.status is Status.FILTERED)


def group_spellings(
    logs: Sequence[RowLog], only_counted: bool
) -> dict[tuple[str, str], dict[str, None]]:
    """Return the spellings of each value of each `--by` column. Rows that count come first."""
    spellings: dict[tuple[str, str], dict[str, None]] = {}
    for counts in (True,) if only_counted else (True, False):
        for log in logs:
            rows = (row for row in log.rows if (row.status is Status.COUNTED) == counts)
            distinct = dict.fromkeys((row.group, row.group_cells) for row in rows)
            keys = zip(*(group for group, _ in distinct), strict=True)
            cells = zip(*(cells for _, cells in distinct), strict=True)
            for name, own_keys, own_cells in zip(log.groups, keys, cells, strict=False):
                for key, cell in dict.fromkeys(zip(own_keys, own_cells, strict=True)):
                    spellings.setdefault((name, key), {})[cell] = None
    return spellings
