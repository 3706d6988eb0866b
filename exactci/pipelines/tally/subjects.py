"""From rows to subjects, for each shape that data come in."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from exactci.pipelines.tally.rows import Group, Reading, RowReader
from exactci.pipelines.tally.suspicion import RepeatWatch, check_weights
from exactci.reading.sheet import name_key
from exactci.reading.values import label_key, quoted, some
from exactci.support.errors import InputError, warn
from exactci.support.phrases import plural

# All that is known of a subject in a group. A reading without values stands for having no row.
History = frozenset[Reading]
Census = dict[Group, Counter[History]]


def one_a_row(reader: RowReader) -> Census:
    """Each row is a subject, or as many as its weight."""
    recipe, census, watch = reader.recipe, Census(), None
    if not (recipe.each_row or recipe.weight):
        used = set(map(name_key, [*recipe.groups, *recipe.scored, *filter(None, [recipe.arm])]))
        watch = RepeatWatch(reader.sheet, used)
        check_weights(reader.sheet, used, watch.column)
    for block in reader.blocks(watch.column if watch else None):
        for row, size in block.sizes.items():
            if row.counts:
                census.setdefault(row.group, Counter())[frozenset([row.reading])] += (
                    size * row.weight
                )
        if watch:
            watch.see(block)
    if watch:
        watch.speak(has_arms=recipe.arm is not None)
    return census


@dataclass
class Register:
    """Subjects by their --id."""

    histories: dict[Group, dict[str, History]] = field(default_factory=dict)
    excused: set[str] = field(default_factory=set)  # left out by a filter, or for a cause named
    _spellings: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._extended = cache(lambda history, reading: history | {reading})  # and shared

    def key(self, subject: str) -> str:
        key = (
            ", ".join(map(label_key, subject.split(", ")))
            if ", " in subject
            else label_key(subject)
        )
        if (key := key.upper()) != subject:
            self._spellings[key] = subject
        return key

    def names(self, keys: Iterable[str]) -> str:
        return some(quoted(self._spellings.get(key, key)) for key in keys)

    def enter(self, group: Group, key: str, reading: Reading) -> History:
        """Returns what was known before."""
        if (own := self.histories.get(group)) is None:
            own = self.histories[group] = {}
        before = own.get(key, _NOTHING)
        own[key] = self._extended(before, reading)
        return before

    def census(self) -> Census:
        return {group: Counter(own.values()) for group, own in self.histories.items()}


_NOTHING: History = frozenset()


def by_identifier(readers: Sequence[RowReader]) -> Register:
    """One file, or two whose names are the arms of paired data."""
    register, recipe, two_files = Register(), readers[0].recipe, len(readers) == 2
    paired = recipe.paired or two_files
    for reader, other in zip(readers, reversed(readers), strict=True):
        file_arm = str(readers.index(reader)) if two_files else None
        for block in reader.blocks():
            for line, row, subject in zip(block.lines, block.rows, block.subjects, strict=True):
                if not row.counts:
                    if (
                        two_files
                        and row.refused_by
                        and other.sheet.find(row.refused_by.column) is None
                    ):
                        register.excused.add(register.key(subject))
                    continue
                reading = Reading(file_arm, row.reading.values) if file_arm else row.reading
                if before := register.enter(row.group, register.key(subject), reading):
                    arms = {each.arm for each in before}
                    if (reading.arm in arms and not recipe.any) or (
                        arms != {reading.arm} and not paired
                    ):
                        raise _repeated(reader, line, subject, reading.arm in arms)
    for own in register.histories.values():
        for key in register.excused & own.keys():
            del own[key]
    if not paired and len(register.histories) > 1:
        _check_arms_across_groups(register)
    return register


def _repeated(reader: RowReader, line: int, subject: str, same_arm: bool) -> InputError:
    start = f"{reader.sheet.place(line)}: {', '.join(reader.recipe.identifiers)} {quoted(subject)}"
    if same_arm:
        return InputError(
            f"{start} has a row already. Choose one row a subject with --where or --by, add a "
            "column to --id, or give --any to count a subject as a success if any row is. If "
            "subjects without an event have no row, give --subjects FILE instead."
        )
    return InputError(
        f"{start} is in another arm already. If the same subjects stand in both arms, give "
        "--paired. If numbers start again at each site, add that column to --id."
    )


def _check_arms_across_groups(register: Register) -> None:
    arms: dict[str, str] = {}
    changed = {
        key: None
        for own in register.histories.values()
        for key, history in own.items()
        for reading in history
        if arms.setdefault(key, reading.arm) != reading.arm
    }
    if changed:
        message = f"Between groups, the arm changes for {plural(len(changed), 'subject')}: "
        warn(f"{message}{register.names(changed)}.")
