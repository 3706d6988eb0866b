"""The ledger spelt out: a line for each subject, so that a second programmer can check it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from exactci.counting.ledger.verdicts import CountedAs, Ledger, Reason, Verdict
from exactci.counting.request.arms import Comparison, file_arm
from exactci.counting.request.groupings import MERGED
from exactci.counting.request.records import NO_ARM, Group, History
from exactci.counting.rows.judge import Judgement, Status
from exactci.counting.rows.observed import arm_sizes, group_spellings
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.histories import subject_key
from exactci.model.input_columns import InputColumn, clear_of
from exactci.reading.table.values import is_missing, label_key
from exactci.support.notes import open_notes
from exactci.support.progress import paced

_LINES_AT_ONCE = 20_000


class _Source(NamedTuple):
    """A row of a file."""

    reader: RowReader
    line: int
    id: str
    row: Judgement


class _Line(NamedTuple):
    file: str
    lines: str
    id: str
    groups: Sequence[str]
    arm: str
    value: str
    counted_as: str
    reason: str
    weight: str = "1"
    exposure: str = ""
    comparison: str = ""


class LedgerLines:
    """A subject has a line in each of its groups, and a pair has one for each half."""

    def __init__(self, ledger: Ledger, readers: Sequence[RowReader]) -> None:
        self._ledger = ledger
        self._recipe = ledger.recipe
        self._readers = readers
        self._notes = open_notes()
        self._spellings = group_spellings([reader.log for reader in readers], only_counted=False)
        self._arm_names = {label_key(name): name for name in reversed(arm_sizes(readers[0].log))}
        self._arm_names |= {file_arm(each.log.file): each.log.name for each in readers}

    def __iter__(self) -> Iterator[list[InputColumn]]:
        """Yield the columns, for some lines at a time."""
        if not self._recipe.identifiers:
            yield from self._anonymous()
        lines = chain(self._identified() if self._recipe.identifiers else (), self._no_data())
        while some := list(islice(lines, _LINES_AT_ONCE)):
            yield self._columns(_by_field(some))

    def _columns(self, cells: dict[str, Sequence[Any]]) -> list[InputColumn]:
        recipe = self._recipe
        of_groups = zip(*cells.pop("groups"), strict=True)
        has_counts = recipe.events is not None or recipe.options.all_events
        if not has_counts and self._readers[0].columns.weight is None:
            del cells["weight"]
        if recipe.exposure is None:
            del cells["exposure"]
        if not (recipe.is_paired and len(self._ledger.comparisons) > 1):
            del cells["comparison"]
        columns = [InputColumn(*each) for each in cells.items()]
        groups = map(InputColumn, clear_of(recipe.groups, _Line._fields), of_groups)
        place = _Line._fields.index("groups")
        return [*columns[:place], *groups, *columns[place:]]

    def _sources(self) -> Iterator[_Source]:
        return (
            _Source(reader, *each) for reader in self._readers for each in reader.saved_rows or ()
        )

    def _anonymous(self) -> Iterator[list[InputColumn]]:
        """Rows with the same judgement differ only in their numbers, so each is worded once."""
        for reader in self._readers:
            blocks = reader.saved_rows.blocks() if reader.saved_rows else ()
            for block in paced(
                blocks, "Writing the ledger", reader.log.size, lambda b: len(b.lines)
            ):
                worded: list[_Line] = []
                places_of_kind = []
                for row in block.judgements:
                    start = len(worded)
                    worded += self._of_row(_Source(reader, 0, "", row))
                    places_of_kind.append(range(start, len(worded)))
                of_rows = list(map(places_of_kind.__getitem__, block.kinds))
                if places := list(chain.from_iterable(of_rows)):
                    cells = {name: _taken(own, places) for name, own in _by_field(worded).items()}
                    numbers = map(repeat, map(str, block.lines), map(len, of_rows))
                    yield self._columns(cells | {"lines": list(chain.from_iterable(numbers))})

    def _of_row(self, source: _Source) -> Iterator[_Line]:
        if source.row.status is not Status.COUNTED:
            yield self._left_out([source])
            return
        for grouping in self._recipe.groupings:
            group = grouping.group(self._recipe.groups, source.row.group)
            yield from self._of_member(group, History([source.row.record]), [source])

    def _identified(self) -> Iterator[_Line]:
        sources_of: dict[str, list[_Source]] = {}
        for source in self._sources():
            if is_missing(source.id):
                yield self._left_out([source])
            else:
                sources_of.setdefault(subject_key(source.id), []).append(source)
        placed = set()
        groups = self._ledger.groups
        for group, members in paced(groups.items(), "Writing the ledger", len(groups)):
            for subject, history in members.each().items():
                placed.add(subject)
                yield from self._of_member(group, history, sources_of[subject])
        for subject, sources in sources_of.items():
            if subject not in placed:
                yield self._left_out(sources)

    def _no_data(self) -> Iterator[_Line]:
        no_groups = [""] * len(self._recipe.groups)
        for note in self._notes:
            for line in note.lines:
                left_out = CountedAs.LEFT_OUT, f"it is no data. {note.words}"
                yield _Line(note.about, str(line), "", no_groups, "", "", *left_out, weight="")

    def _of_member(self, group: Group, history: History, sources: list[_Source]) -> Iterator[_Line]:
        keys = dict(zip(self._recipe.groups, group, strict=True))
        labels = [
            "" if each[1] == MERGED else next(iter(self._spellings[each])) for each in keys.items()
        ]
        in_group = [source for source in sources if _stands_in(source, keys)]
        for entry in self._ledger.entries_of(group, history):
            comparison = " vs ".join(side.name for side in entry.pairing or ())
            for half, verdict in enumerate(entry.verdicts):
                own = self._deciding(in_group, verdict)
                column = half if self._recipe.options.pair else 0
                yield _Line(
                    *_whereabouts(own),
                    id=sources[0].id,
                    groups=labels,
                    arm=self._arm_name(verdict.arm, entry.pairing, half),
                    value=_values(own, column, self._recipe.truth is not None),
                    counted_as=verdict.counted_as,
                    reason=verdict.reason,
                    weight=str(verdict.weight),
                    exposure="" if verdict.exposure is None else f"{verdict.exposure:f}",
                    comparison=comparison,
                )

    def _deciding(self, sources: list[_Source], verdict: Verdict) -> list[_Source]:
        """Return the rows that a verdict rests on. A subject's own row stands in for no event."""
        if self._recipe.has_subject_file:
            return [each for each in sources if each.reader is self._readers[-1]] or sources
        return [each for each in sources if each.row.record.arm in (verdict.arm, NO_ARM)]

    def _arm_name(self, arm: str, pairing: Comparison | None, half: int) -> str:
        if pairing is None:
            return self._arm_names.get(arm, "")
        return pairing[half].name or self._recipe.outcomes[half]

    def _left_out(self, sources: list[_Source]) -> _Line:
        """Return the line of a subject who stands in no group."""
        sources = [each for each in sources if each.reader is sources[0].reader]
        reader, _, spelling, row = sources[0]
        cells = dict(zip(reader.log.groups, row.group_cells, strict=True))
        values = ("/".join(each.row.outcome_cells) for each in sources)
        has_weight = row.status is not Status.FILTERED and not row.missing_columns
        return _Line(
            *_whereabouts(sources),
            id=spelling,
            groups=[cells.get(name, "") for name in self._recipe.groups],
            arm=row.arm_cell,
            value="; ".join(filter(None, values)),
            counted_as=CountedAs.LEFT_OUT,
            reason="; ".join(dict.fromkeys(map(self._why_left_out, sources))),
            weight=str(row.record.subjects) if has_weight else "",
        )

    def _why_left_out(self, source: _Source) -> str:
        reader, _, _, row = source
        if row.status is Status.FILTERED:
            columns = (reader.conditions[position].column for position in row.refused_by)
            return f"the filter on {', '.join(columns)} refuses it"
        if row.status is Status.OTHER_ARM:
            return Reason.OTHER_ARM
        if row.status is Status.UNPLACED:
            return f"{', '.join(row.missing_columns)} is missing"
        if row.status is Status.ARM_ELSEWHERE:
            return "no row puts it in a compared arm"
        if not self._recipe.has_subject_file:
            return "a filter refuses it in the other file"
        if reader is self._readers[0]:
            return "no subject has a row, so there is no group"
        return "the file of subjects does not have it"


def _by_field(lines: Sequence[_Line]) -> dict[str, Sequence[Any]]:
    return dict(zip(_Line._fields, zip(*lines, strict=True), strict=True))


def _taken(cells: Sequence[Any], places: Sequence[int]) -> Sequence[Any]:
    return list(map(cells.__getitem__, places))


def _stands_in(source: _Source, keys: Mapping[str, str]) -> bool:
    own = zip(source.reader.log.groups, source.row.group, strict=True)
    is_kept = source.row.status in (Status.COUNTED, Status.ARM_ELSEWHERE)
    return is_kept and all(keys[name] == MERGED or key in (keys[name], "") for name, key in own)


def _whereabouts(sources: Sequence[_Source]) -> tuple[str, str]:
    """Return the file of these rows, and their lines."""
    file = sources[0].reader.sheet.name if sources else ""
    return file, " ".join(str(source.line) for source in sources)


def _values(sources: Sequence[_Source], column: int, has_truth: bool) -> str:
    texts = []
    for source in sources:
        if cells := source.row.outcome_cells:
            texts.append(f"{cells[column]} (truth: {cells[-1]})" if has_truth else cells[column])
    return "; ".join(texts)
