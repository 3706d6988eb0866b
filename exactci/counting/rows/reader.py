"""Read the rows of one file, have each judged, and log the judgements."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import compress, count
from typing import Any

from exactci.counting.request.arms import ArmChoice
from exactci.counting.request.filters import Condition
from exactci.counting.request.outcomes import named_values
from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.request.values import ScoredColumn
from exactci.counting.rows.judge import (
    Filter,
    Judgement,
    Rules,
    Status,
    UsedColumns,
    group_place,
    is_of_other_arm,
    judge,
    onset_in,
)
from exactci.counting.rows.pooling import number_pools
from exactci.counting.rows.row_log import RowBlock, RowLog, SavedRows
from exactci.reading.extent.data_rows import data_blocks
from exactci.reading.extent.profile import TextByColumn
from exactci.reading.extent.use import AN_ERROR, Use
from exactci.reading.table.options import UNCHANGED
from exactci.reading.table.sheet import Block, Sheet, name_key
from exactci.reading.table.values import is_missing, label_key, meaning
from exactci.support.errors import InputError
from exactci.support.mentions import mention, mention_repeated


class RowReader:
    """The rows of one file. They can be read once, and `log` then has the record of them."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        columns: UsedColumns,
        recipe: Recipe,
        conditions: Sequence[Condition],
        file: int,
    ) -> None:
        """`file` is the position of this reader's sheet among all."""
        self._sheets = sheets
        self.sheet = sheet = sheets[file]
        self.columns = columns
        self.recipe = recipe
        self.conditions = [each for each in conditions if sheet.has(each.column)]
        named = columns.weight, recipe.events, recipe.total, recipe.non_events, columns.exposure
        amounts = [name for name in named if name is not None]
        onset = [] if columns.onset is None else [columns.onset]
        sheet.read_as_numbers(map(sheet.position, [*amounts, *onset, *recipe.identifiers]))
        scored = [self._scored_column(name) for name in columns.scored]
        self.rules = self._rules(file, amounts, scored)
        has_several_files = recipe.has_two_files or recipe.has_subject_file
        place = f"{sheet.name} {sheet.unit}" if has_several_files else sheet.unit
        self.log = RowLog(file, sheet.name, place, columns.groups, scored)

        self.saved_rows = SavedRows() if recipe.options.ledger else None
        self._judged = [*columns.groups, *columns.scored, *amounts]
        self._judged += [each.column for each in self.conditions]
        self._judged += [] if columns.arm is None else [columns.arm]
        self._places = {name: sheet.position(name) for name in [*self._judged, *recipe.identifiers]}
        self._summed = list(map(sheet.position, [*amounts, *columns.scored]))
        filtered = [each.column for each in self.conditions]
        self._pools = number_pools(recipe, scored, [*columns.groups, *filtered])
        self._has_warned_of_derived = False
        self._judgement = lru_cache(maxsize=4096)(self._judge)  # blocks repeat their patterns

    def _scored_column(self, name: str) -> ScoredColumn:
        sheet = self.sheet
        title = f"{name} of {sheet.name}" if self.recipe.has_two_files else name
        return ScoredColumn(name, title, sheet.labels_of(name), sheet.may_have_decimal_commas)

    def _rules(self, file: int, amounts: list[str], scored: list[ScoredColumn]) -> Rules:
        sheet, recipe, arm = self.sheet, self.recipe, self.columns.arm
        # Grouping by the truth must agree with scoring by it, where Y and yes are one value.
        scored_keys = set(map(name_key, recipe.scored))

        def placer(name: str) -> Callable[[str], tuple[str, str]]:
            key = meaning if name_key(name) in scored_keys else label_key
            return lru_cache(maxsize=4096)(partial(group_place, name, key, recipe))

        return Rules(
            recipe=recipe,
            file=file,
            columns=self.columns,
            amounts=amounts,
            filters=[Filter(each.column, each.test_for(sheet)) for each in self.conditions],
            arm_choice=None if arm is None else ArmChoice(recipe, sheet.labels_of(arm)),
            group_places=list(map(placer, self.columns.groups)),
            named_outcomes=frozenset(named_values(recipe, scored)),
            has_decimal_commas=sheet.may_have_decimal_commas,
        )

    def blocks(
        self,
        beside: str | None = None,
        is_wanted: Callable[[str], bool] | None = None,
        is_known: Callable[[str], bool] = lambda spelling: False,
    ) -> Iterator[RowBlock]:
        """Yield the rows, with the cells of `beside` too.

        `is_wanted` chooses among the ids, and `is_known` tells if the file of subjects has one.
        """
        identifiers = self.recipe.identifiers
        unjudged = [name for name in (self.columns.onset, beside) if name is not None]
        read = [*self._judged, *identifiers, *unjudged]
        holds_counts = self.recipe.events is not None or self.columns.weight is not None
        amounts = self._summed[: len(self.rules.amounts)]
        use = Use(
            summed=amounts if holds_counts else self._summed,
            destination=self._destination,
            holds_counts=holds_counts,
            identifier=self.sheet.position(identifiers[-1]) if identifiers else None,
            is_known=lambda whole_row: is_known(self._id_in(whole_row)),
            is_named=lambda outcome: label_key(outcome) in self.rules.named_outcomes,
            skip_option=self._skip_option,
        )
        blocks = data_blocks(self.sheet, list(map(self.sheet.position, read)), use)
        for block in self.sheet.valid(map(partial(self._excusing, names=read), blocks)):
            self._warn_of_derived(block)
            lines = block.lines
            cells = dict(zip(read, block.columns, strict=True))
            subjects = list(map(", ".join, zip(*map(cells.get, identifiers), strict=True)))
            if is_wanted:
                wanted = list(map(is_wanted, subjects))
                lines = list(compress(lines, wanted))
                subjects = list(compress(subjects, wanted))
                cells = {name: list(compress(column, wanted)) for name, column in cells.items()}
            for condition in self.conditions:
                condition.meet(cells[condition.column])
            cells |= {name: pool.pooled(cells[name]) for name, pool in self._pools.items()}
            judged = RowBlock(lines, *self._judgements(lines, cells), subjects, cells)
            self.log.enter(judged)
            if self.saved_rows:
                self.saved_rows.add(judged)
            yield judged
            del block, cells, judged  # so that the next block reuses their memory

    def onset(self, block: RowBlock, row: int) -> Decimal | None:
        """Return the onset of the event at this position in a block, if it has one."""
        name = self.columns.onset
        if name is None:
            return None
        try:
            return onset_in(name, block.cells[name][row], self.rules.has_decimal_commas)
        except InputError as error:
            raise InputError(f"{self.sheet.place(block.lines[row])}: {error.message}") from None

    def _excusing(self, block: Block, names: Sequence[str]) -> Block:
        """A formula without a value does no harm in an arm that is not compared."""
        errors = dict(block.errors)
        for row in block.errors:
            cells = {name: column[row] for name, column in zip(names, block.columns, strict=True)}
            formulas = {name for name, cell in cells.items() if cell.startswith("=")}
            if formulas and self.columns.arm not in formulas and is_of_other_arm(cells, self.rules):
                del errors[row]
        return block._replace(errors=errors)

    def _judgements(
        self, lines: Sequence[int], cells: dict[str, list[str]]
    ) -> tuple[list[int], list[Judgement]]:
        """Judge each distinct pattern: whether the id is missing, and then the judged cells."""
        lacks_id = [False] * len(lines)
        for name in self.recipe.identifiers:
            lacks_id = list(map(bool.__or__, lacks_id, map(is_missing, cells[name])))
        patterns = zip(lacks_id, *map(cells.get, self._judged), strict=True)
        kind_of: dict[tuple[Any, ...], int] = defaultdict(count().__next__)  # numbered as they come
        kinds = list(map(kind_of.__getitem__, patterns))
        judgements = []
        for pattern, kind in kind_of.items():
            try:
                judgements.append(self._judgement(pattern))
            except InputError as error:
                place = self.sheet.place(lines[kinds.index(kind)])
                raise InputError(f"{place}: {error.message}") from None
        return kinds, judgements

    def _judge(self, pattern: tuple[Any, ...]) -> Judgement:
        lacks_id, *cells = pattern
        return judge(dict(zip(self._judged, cells, strict=True)), lacks_id, self.rules)

    def _destination(self, whole_row: TextByColumn) -> Hashable:
        """Return the group that a row would count in, with any arm that the user named."""
        recipe = self.recipe
        lacks_id = any(is_missing(whole_row[self._places[name]]) for name in recipe.identifiers)
        cells = (whole_row[self._places[name]] for name in self._judged)
        try:
            row = self._judgement((lacks_id, *cells))
        except InputError:
            return AN_ERROR
        is_dropped = bool(row.missing_columns) and recipe.missing is Missing.DROP
        if row.status in (Status.FILTERED, Status.OTHER_ARM) or is_dropped:
            return None
        if row.status is Status.UNPLACED or (
            row.missing_columns and recipe.missing is Missing.STOP
        ):
            return AN_ERROR
        choice = self.rules.arm_choice
        is_named = choice is not None and row.record.arm in choice.named
        return row.group, row.record.arm if is_named else None

    def _id_in(self, whole_row: TextByColumn) -> str:
        return ", ".join(whole_row[self._places[name]] for name in self.recipe.identifiers)

    def _skip_option(self, lines: str) -> str:
        """Return the option that skips these lines of this file.

        With several files it is given once for each, and that of the subjects comes last.
        """
        if len(self._sheets) == 1:
            return mention("skip", lines)
        values = [",".join(sheet.skipped.phrases()) or UNCHANGED for sheet in self._sheets]
        values[self.log.file] = lines
        return mention_repeated("skip", values[::-1] if self.recipe.has_subject_file else values)

    def _warn_of_derived(self, block: Block) -> None:
        """A merged arm or group applies to all its rows, but a merged count would be repeated."""
        for cell in block.derived:
            if cell.position in self._summed and not self._has_warned_of_derived:
                self._has_warned_of_derived = True
                self.sheet.warn_of(cell)
