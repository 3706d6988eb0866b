"""The options of `tally`, as the user gave them. `Recipe` parses and checks them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from exactci.support.options import Heading, flag, option

# A frame's columns may be named by numbers, and its cells may hold any value.
Name: TypeAlias = str | int
Names: TypeAlias = Name | Iterable[Name]
Values: TypeAlias = object
Where: TypeAlias = str | Iterable[str] | Mapping[str, Values] | Mapping[int, Values]


@dataclass(frozen=True, kw_only=True)
class TallyOptions:
    """Each field is a flag of the command, and a keyword of the function."""

    pair: Names | None = option(
        Heading.OUTCOME,
        None,
        "COL1 COL2",
        "Paired outcomes, in one file or two: COL1 minus COL2.",
        "pairs",
    )
    outcome: Name | None = option(
        Heading.OUTCOME, None, "COL", "The column that holds the outcome."
    )
    events: Name | None = option(
        Heading.COUNTS, None, "COL", "A row holds counts, and these are its events."
    )
    total: Name | None = option(Heading.COUNTS, None, "COL", "With --events: the row's subjects.")
    non_events: Name | None = option(
        Heading.COUNTS, None, "COL", "With --events: its subjects without an event."
    )
    exposure: Name | None = option(
        Heading.RATES, None, "COL", "Sum this as the denominator, and write rates."
    )
    exposure_unit: str | None = option(
        Heading.RATES, None, "UNIT", "With --exposure: days, weeks, months or years."
    )
    onset: Name | None = option(
        Heading.RATES, None, "COL", "With --exposure: end it at a subject's first event."
    )
    all_events: bool = flag(Heading.RATES, "With --exposure: count every row as an event.")
    arm: Name | None = option(Heading.ARMS, None, "COL", "The column that names the arm.")
    arms: Values = option(
        Heading.ARMS, None, "A B", "A minus B. Repeat it for more; pool with A1,A2.", "pairs"
    )
    control: Values = option(Heading.ARMS, None, "ARM", "Every other arm against this one.")
    by: Names | None = option(
        Heading.ROWS, None, "COL,...", "A row for each group, such as each term.", "list"
    )
    subtotals: bool = flag(
        Heading.ROWS, "With --by CLASS,TERM: also count each class, and all together."
    )
    subgroups: Names | None = option(
        Heading.ROWS,
        None,
        "COL,...",
        "Count all subjects, and then by each column in turn.",
        "list",
    )
    uncoded: str | None = option(
        Heading.ROWS, None, "TEXT", "Keep the rows that lack a --by value, under this name."
    )
    where: Where | None = option(
        Heading.ROWS,
        None,
        "COL=V,...",
        "Keep only these rows. Also COL!=V and COL>=65.",
        "repeated",
    )
    success: Values = option(
        Heading.OUTCOME,
        None,
        "V,...",
        "Needed unless it is 1, yes, y or true. Also >0, A>=10,B>=5 or rest.",
        "list",
    )
    failure: Values = option(
        Heading.OUTCOME, None, "V,...", "Needed if there are several. Or: rest.", "list"
    )
    missing: str = option(
        Heading.OUTCOME, "stop", "WHAT", "At a missing value: stop, drop or failure."
    )
    weight: Name | None = option(
        Heading.COUNTS, None, "COL", "Each row stands for this many subjects."
    )
    id: Names | None = option(
        Heading.SUBJECTS, None, "COL,...", "What identifies a subject.", "list"
    )
    any: bool = flag(Heading.SUBJECTS, "With --id: a subject is a success if any of its rows is.")
    paired: bool = flag(Heading.SUBJECTS, "With --id: the same subjects stand in both arms.")
    subjects: object = option(
        Heading.SUBJECTS, None, "FILE", "With --id: arms and denominators come from this file."
    )
    no_row: str | None = option(
        Heading.SUBJECTS,
        None,
        "WHAT",
        "With --subjects: a subject without a row is a failure (the default), or drop.",
    )
    each_row: bool = flag(
        Heading.SUBJECTS, "Each row is one subject, whatever the file looks like or declares."
    )
    truth: Name | None = option(
        Heading.TRUTH, None, "COL", "A success is an outcome that equals this column."
    )
    diagnostic: bool = flag(
        Heading.TRUTH, "With --truth: count true and false positives and negatives."
    )
    multiclass: bool = flag(Heading.TRUTH, "With --truth, allow more than two classes.")
    ledger: bool | str | None = option(
        Heading.OUTPUT, None, "FILE", "Write a CSV of what each subject counted as, and why."
    )
