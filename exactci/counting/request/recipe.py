"""What `tally` is asked to count: its options, parsed and checked before any file is read."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum

from exactci.counting.request.groupings import groupings_of
from exactci.counting.request.options import Name, TallyOptions
from exactci.model.description import YEARS_IN
from exactci.reading.table.sheet import name_key
from exactci.reading.table.typed import cell_text
from exactci.reading.table.values import is_missing
from exactci.support.errors import InputError
from exactci.support.mentions import mention, worded
from exactci.support.options import listed
from exactci.support.phrases import either, spelled


class Missing(StrEnum):
    """What becomes of a subject whose outcome is missing."""

    STOP = "stop"
    DROP = "drop"
    FAILURE = "failure"


class Recipe:
    """Columns are named by text here, and an option that was not given is None or empty."""

    def __init__(self, options: TallyOptions, files: int, strata: Sequence[str] = ()) -> None:
        """Parse the options, and refuse those that do not go together.

        `strata` are further columns of `--by`, which no subtotal merges.
        """
        if options.diagnostic:
            options = _test_and_truth_as_pair(options, files)
        # With two files, --pair names the outcome of each.
        self.file_outcomes: list[str] = []
        if files == 2 and options.pair is not None and options.outcome is None:
            self.file_outcomes = _outcome_columns(options)
            options = replace(options, pair=None, outcome=self.file_outcomes[0])
        self.options = options
        self.has_two_files = files == 2
        self.has_subject_file = options.subjects is not None
        self.missing = _missing_policy(options.missing)

        self.outcomes = _outcome_columns(options)
        self.truth = _column(options.truth)
        self.events = _column(options.events)
        self.total = _column(options.total)
        self.non_events = _column(options.non_events)
        self.exposure = _column(options.exposure)
        self.exposure_unit = _exposure_unit(options)
        self.weight = _column(options.weight)
        self.arm = _column(options.arm)
        self.identifiers = [str(name) for name in listed(mention("id"), options.id)]
        self.onset = _column(options.onset)
        self.levels = distinct_columns("by", options.by)
        self.by = [*self.levels, *strata]
        self.factors = distinct_columns("subgroups", options.subgroups)
        self.groups = [*self.by, *self.factors]
        self.groupings = groupings_of(self.levels, options.subtotals, self.factors, strata)

        self.named_arms = [] if options.arms is None else _pairs(mention("arms"), options.arms)
        self.control = None if options.control is None else cell_text(options.control)

        self._check_shape()
        self._check_groups()
        self._check_counts()
        self._check_exposure()
        self._check_subjects()
        self._check_outcomes()

    @property
    def scored(self) -> list[str]:
        """The columns whose values are classified: the outcomes, and then any truth."""
        return self.outcomes if self.truth is None else [*self.outcomes, self.truth]

    @property
    def all_scored(self) -> list[str]:
        """The same, with the outcome of each file where two files name it differently."""
        return list(dict.fromkeys([*self.file_outcomes, *self.scored]))

    def scored_in(self, file: int) -> list[str]:
        return [self.file_outcomes[file], *self.scored[1:]] if self.file_outcomes else self.scored

    @property
    def amounts(self) -> list[str]:
        """The columns that hold numbers to be summed."""
        named = (self.weight, self.events, self.total, self.non_events, self.exposure)
        return [name for name in named if name is not None]

    @property
    def is_paired(self) -> bool:
        pairs_files = self.has_two_files and bool(self.identifiers)
        return self.options.paired or pairs_files or self.options.pair is not None

    @property
    def counts_subjects_without_row(self) -> bool:
        """Whether those who are known to belong to a group, but have no row in it, are failures."""
        if self.has_subject_file:
            return spelled(self.options.no_row) != Missing.DROP
        return self.missing is Missing.FAILURE

    @property
    def design(self) -> str:
        """The name of the design that the counts will have."""
        if self.options.diagnostic:
            return "diagnostic"
        if self.exposure is not None:
            return "poisson"
        if self.is_paired:
            return "paired"
        return "single" if self.arm is None and not self.has_two_files else "independent"

    def _check_shape(self) -> None:
        """Refuse what is none of: a pair of columns, arms, one proportion, or two files."""
        options = self.options
        names_arms = bool(self.named_arms) or self.control is not None
        has_arms = self.arm is not None or names_arms
        has_outcome = options.outcome is not None
        if self.has_two_files:
            fits = has_outcome and (self.identifiers or self.by) and options.pair is None
            fits = fits and not (has_arms or self.has_subject_file)
            why = f"Two files are two sides of pairs, so they need {mention('id')} and no arms. "
        elif options.pair is not None:
            fits = not (has_outcome or has_arms or self.has_subject_file)
            why = f"{mention('pair')} names both outcomes, so it takes no other and no arms. "
        elif self.arm is None and (names_arms or options.paired):
            fits = False
            why = f"Name the column of the arms with {mention('arm', 'COL')}. "
        else:
            fits = has_outcome or self.has_subject_file or self.events is not None
            why = ""
        if not fits:
            raise InputError(why + _shapes())
        if self.named_arms and self.control is not None:
            raise InputError(f"Give {mention('arms')} or {mention('control')}, not both.")
        used = [*self.scored, *self.amounts, *self.identifiers]
        if self.arm is not None:
            used.append(self.arm)
        if len(set(map(name_key, used))) < len(used):
            raise InputError(f"The columns {', '.join(used)} must all be different.")

    def _check_groups(self) -> None:
        options = self.options
        if (options.subtotals and not self.levels) or (options.uncoded is not None and not self.by):
            name = "subtotals" if options.subtotals else "uncoded"
            raise InputError(f"{mention(name)} needs {mention('by', 'CLASS,TERM')}.")
        if options.uncoded is not None and is_missing(str(options.uncoded).strip()):
            raise InputError(f"{mention('uncoded')} needs a name, such as 'Not coded'.")
        if len(set(map(name_key, self.groups))) < len(self.groups):
            raise InputError(f"{mention('by')} and {mention('subgroups')} cannot share a column.")

    def _check_counts(self) -> None:
        denominators = [name for name in (self.total, self.non_events) if name is not None]
        if self.events is None:
            if denominators:
                raise InputError(
                    f"{mention('total')} and {mention('non_events')} need "
                    f"{mention('events', 'COL')}."
                )
            return
        if len(denominators) + (self.exposure is not None) != 1:
            raise InputError(
                f"With {mention('events')}, give one of {mention('total', 'COL')}, "
                f"{mention('non_events', 'COL')} and {mention('exposure', 'COL')}."
            )
        if self.outcomes or self.identifiers or self.weight is not None or self.options.each_row:
            raise InputError(
                f"With {mention('events')} a row holds counts, so it takes no "
                f"{mention('outcome')}, {mention('pair')}, {mention('id')}, {mention('weight')} or "
                f"{mention('each_row', True)}."
            )
        if self.missing is Missing.FAILURE:
            raise InputError(
                f"A missing count cannot be a failure. Give {mention('missing', 'drop')}."
            )

    def _check_exposure(self) -> None:
        if self.onset is not None and self.options.all_events:
            raise InputError(
                f"{mention('onset')} stops at the first event, and {mention('all_events', True)} "
                "counts every one. Give one of them."
            )
        if (self.onset is not None or self.options.all_events) and not (
            self.has_subject_file and self.exposure is not None
        ):
            name = "all_events" if self.options.all_events else "onset"
            raise InputError(
                f"{mention(name)} needs {mention('subjects', 'FILE')} and "
                f"{mention('exposure', 'COL')}."
            )
        if self.exposure is None:
            return
        if self.is_paired:
            raise InputError(
                f"Rates are for independent groups, so {mention('exposure')} takes no pairs."
            )
        if self.options.any and not self.has_subject_file:
            raise InputError(
                f"With {mention('any', True)} a subject has several rows, and its exposure would "
                f"be summed for each. Give the exposures in a file of {mention('subjects')}, or "
                f"keep one row a subject with {mention('where')}."
            )

    def _check_subjects(self) -> None:
        options = self.options
        needing_id = {
            mention("any", True): options.any,
            mention("paired", True): options.paired,
            mention("subjects"): self.has_subject_file,
        }
        for name, is_given in needing_id.items():
            if is_given and not self.identifiers:
                raise InputError(f"{name} needs {mention('id', 'COL')}.")
        if self.weight is not None and self.identifiers:
            raise InputError(
                f"A row with a {mention('weight')} is no single subject, so it has no "
                f"{mention('id')}."
            )
        if self.weight is not None and options.each_row:
            raise InputError(f"{mention('each_row', True)} contradicts {mention('weight')}.")
        if options.no_row is not None:
            self._check_no_row()
        if self.has_subject_file and options.paired:
            raise InputError(
                f"{mention('subjects')} puts a subject in one arm, so it cannot be "
                f"{mention('paired', True)}."
            )

    def _check_no_row(self) -> None:
        given = self.options.no_row
        if spelled(given) not in (Missing.FAILURE, Missing.DROP):
            raise InputError(f"{mention('no_row')} is failure or drop, not {given!r}.")
        if not self.has_subject_file:
            raise InputError(f"{mention('no_row')} needs {mention('subjects', 'FILE')}.")
        if spelled(given) == Missing.DROP and not self.outcomes:
            raise InputError(
                f"Without {mention('outcome')} every row is a success, so "
                f"{mention('no_row', 'drop')} would leave no failure."
            )

    def _check_outcomes(self) -> None:
        options = self.options
        if options.multiclass and self.truth is None:
            raise InputError(f"{mention('multiclass', True)} needs {mention('truth')}.")
        if self.outcomes:
            return
        if self.truth is not None:
            raise InputError(f"{mention('truth')} needs an outcome to compare it with.")
        if options.success is not None or options.failure is not None:
            raise InputError(
                f"{mention('success')} and {mention('failure')} need {mention('outcome')}."
            )


def _shapes() -> str:
    by_item = worded(mention("by", "ITEM"), for_compare=mention("clusters", "ITEM"))
    return (
        f"Give either {mention('outcome', 'COL')} {mention('arm', 'COL')} "
        f"{mention('arms', 'A', 'B')}, or {mention('pair', 'COL1', 'COL2')}, or two files with "
        f"{mention('id', 'COL')} {mention('outcome', 'COL')} or, if its name differs, "
        f"{mention('pair', 'COL1', 'COL2')}. If an item has several runs in each "
        f"file, give {by_item} for {mention('id')}. If a row holds counts, give "
        f"{mention('events', 'COL')} {mention('total', 'COL')} for {mention('outcome')}."
    )


def _test_and_truth_as_pair(options: TallyOptions, files: int) -> TallyOptions:
    """A test and the truth are two outcomes of one subject, so their table is that of a pair."""
    if options.outcome is None or options.truth is None or options.pair is not None:
        raise InputError(
            f"{mention('diagnostic', True)} needs {mention('outcome', 'COL')} for the test, and "
            f"{mention('truth', 'COL')}."
        )
    if files > 1 or options.arm is not None or options.subjects is not None or options.multiclass:
        raise InputError(
            f"{mention('diagnostic', True)} counts one test in one file, so it takes no "
            f"{mention('arm')}, {mention('subjects')} or {mention('multiclass', True)}. For "
            f"groups, give {mention('by')}."
        )
    if _missing_policy(options.missing) is Missing.FAILURE:
        raise InputError(
            f"A missing test or truth is not a negative one. Give {mention('missing', 'drop')}."
        )
    return replace(options, pair=(options.outcome, options.truth), outcome=None, truth=None)


def distinct_columns(option: str, given: object) -> list[str]:
    return list(
        {name_key(str(name)): str(name) for name in listed(mention(option), given)}.values()
    )


def _column(name: Name | None) -> str | None:
    return None if name is None else str(name)


def _exposure_unit(options: TallyOptions) -> str:
    if options.exposure_unit is None:
        return ""
    if options.exposure is None:
        raise InputError(f"{mention('exposure_unit')} needs {mention('exposure', 'COL')}.")
    unit = spelled(options.exposure_unit).removesuffix("s") + "s"
    if unit not in YEARS_IN:
        raise InputError(
            f"{mention('exposure_unit')} is {either(YEARS_IN)}, not {options.exposure_unit!r}."
        )
    return unit


def _missing_policy(given: str) -> Missing:
    try:
        return Missing(str(given).strip().lower())
    except ValueError:
        raise InputError(f"{mention('missing')} is stop, drop or failure, not {given!r}.") from None


def _outcome_columns(options: TallyOptions) -> list[str]:
    if options.pair is None:
        return [] if options.outcome is None else [str(options.outcome)]
    pairs = _pairs(mention("pair"), options.pair)
    if len(pairs) != 1:
        raise InputError(
            f"Give {mention('pair')} once. For several pairs of columns, take each in turn."
        )
    return list(pairs[0])


def _pairs(option: str, given: object) -> list[tuple[str, str]]:
    entries = listed(option, given)
    is_nested = entries and all(isinstance(entry, list | tuple) for entry in entries)
    pairs = entries if is_nested else [entries]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{option} takes two names, or a list of such pairs, not {given!r}.")
    return list(dict.fromkeys((cell_text(first), cell_text(second)) for first, second in pairs))
