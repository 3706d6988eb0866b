"""What was met while the rows were read, for the checks and the notes that follow."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from exactci.counting.census import NO_ARM
from exactci.reading.value_labels import ValueLabels
from exactci.reading.values import quoted
from exactci.support.phrases import SHOWN


class Where(NamedTuple):
    """A row's place. Places sort in the order of reading."""

    file: int
    line: int
    text: str


class Seen(NamedTuple):
    """Where a value first stands, and how it is spelt there."""

    where: Where
    column: str
    spelling: str

    def __str__(self) -> str:
        return f"{quoted(self.spelling)} ({self.where.text}, {self.column})"


@dataclass(frozen=True, eq=False)
class ScoredColumn:
    """An outcome or the truth, in one file."""

    name: str
    title: str  # with the file's name, where two files have this column
    labels: ValueLabels


@dataclass
class Gaps:
    """Rows with a missing value."""

    rows: int = 0
    subjects: int = 0  # for how many those rows stand
    first_places: list[Where] = field(default_factory=list)

    def add(self, other: "Gaps") -> None:
        self.rows += other.rows
        self.subjects += other.subjects
        self.first_places = sorted(self.first_places + other.first_places)[: SHOWN + 1]

    @property
    def places(self) -> list[str]:
        return [where.text for where in self.first_places]


@dataclass
class ArmFindings:
    """These are kept by arm, so that the faults of an arm that is not compared do not matter."""

    values: defaultdict[ScoredColumn, dict[str, Seen]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    columns_with_blanks: set[ScoredColumn] = field(default_factory=set)
    without_outcome: Gaps = field(default_factory=Gaps)
    unplaced: Gaps = field(default_factory=Gaps)  # they lack what puts them in a table

    def add(self, other: "ArmFindings") -> None:
        for column, values in other.values.items():
            own = self.values[column]
            own |= {key: min(seen, own.get(key, seen)) for key, seen in values.items()}
        self.columns_with_blanks |= other.columns_with_blanks
        self.without_outcome.add(other.without_outcome)
        self.unplaced.add(other.unplaced)


@dataclass
class Findings:
    """Everything that reading the files has shown, beside the counts themselves."""

    several_files: bool
    by_arm: defaultdict[str, ArmFindings] = field(default_factory=lambda: defaultdict(ArmFindings))
    arm_sizes: Counter[str] = field(default_factory=Counter)  # by spelling, in the rows kept
    # By `--by` column and value, its spellings in the rows that count, and in any other.
    group_spellings: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)
    other_group_spellings: dict[tuple[str, str], str] = field(default_factory=dict)
    filtered_rows: Counter[str] = field(default_factory=Counter)  # by file
    left_out: list[str] = field(default_factory=list)  # each completes "Left out ..."
    notes: list[str] = field(default_factory=list)

    def of_arms(self, arms: Iterable[str]) -> ArmFindings:
        """Return the findings of these arms together, with those of rows that have no arm."""
        merged = ArmFindings()
        for arm in {NO_ARM, *arms}:
            merged.add(self.by_arm[arm])
        return merged

    def spelling_of(self, column: str, key: str) -> str:
        if spellings := self.group_spellings.get((column, key)):
            return next(iter(spellings))
        return self.other_group_spellings[column, key]
