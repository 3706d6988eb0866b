"""Whether a record is a success, also where the compared columns label their codes differently."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

from exactci.counting.request.outcomes import (
    SortedValues,
    column_thresholds,
    successes_among,
    typed_names,
)
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import EVENT, Record
from exactci.counting.request.values import ScoredColumn, Seen, ValuesByColumn
from exactci.reading.table.values import label_key, meaning, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import caution
from exactci.support.phrases import either

_POSITIVE = ("pos", "positive", "+", "present")


class Scoring:
    """The rule that sorts outcomes into successes and failures. It refuses a value in doubt."""

    def __init__(
        self,
        columns: Mapping[str | None, Sequence[ScoredColumn]],
        values: ValuesByColumn,
        recipe: Recipe,
    ) -> None:
        """`columns` are the scored columns by the arm of their file, or under None for all arms."""
        self._columns = columns
        self._values = values
        self._recipe = recipe
        self.sortings: dict[ScoredColumn, SortedValues] = {}
        self._agreement: dict[ScoredColumn, Callable[[str, str], bool]] = {}
        every = [column for own in columns.values() for column in own]
        self.positives: list[str] = []  # the values of a truth of two classes that mean yes
        self.column_thresholds = column_thresholds(recipe, self._seen_in(every))
        if not every:
            return
        are_alike = all(column.labels == every[0].labels for column in every)
        if self.column_thresholds:
            self._score_by_own_thresholds(every)
        elif recipe.truth is not None:
            self._prepare_agreement(every, are_alike)
        elif are_alike:
            sorting = successes_among(self._seen_in(every), every[0], recipe)
            self.sortings = dict.fromkeys(every, sorting)
        else:
            self._score_each_column(every)

    @property
    def success_spellings(self) -> list[str]:
        spellings = (
            seen.spelling
            for column, sorting in self.sortings.items()
            for key, seen in self._seen_in([column]).items()
            if key in sorting.successes
        )
        return list({label_key(spelling): spelling for spelling in spellings}.values())

    def successes_in(self, column: ScoredColumn) -> str:
        """Say what a success is in one column."""
        sorting = self.sortings[column]
        values = (self._values[column][key].spelling for key in sorted(sorting.successes))
        return sorting.by_threshold or either(list(values) or ["yes"])

    def is_success(self, record: Record, position: int) -> bool | None:
        """Judge the outcome at this position of the record. Return None if it is missing."""
        outcome = record.outcomes[position]
        if outcome is None or outcome == EVENT:
            return None if outcome is None else True
        columns = self._columns[None if None in self._columns else record.arm]
        column = columns[position]
        if not all(each in self.sortings for each in columns):
            return self._agreement[column](outcome, str(record.outcomes[-1]))
        is_positive = outcome in self.sortings[column].successes
        if self._recipe.truth is None:
            return is_positive
        return is_positive == (record.outcomes[-1] in self.sortings[columns[-1]].successes)

    def _seen_in(self, columns: Sequence[ScoredColumn]) -> dict[str, Seen]:
        """Return the values of these columns together, in the order in which they first stand."""
        entries = [entry for column in columns for entry in self._values[column].items()]
        seen: dict[str, Seen] = {}
        for key, first in sorted(entries, key=lambda entry: entry[1].where):
            seen.setdefault(key, first)
        return seen

    def _score_by_own_thresholds(self, columns: Sequence[ScoredColumn]) -> None:
        """An outcome agrees with a truth if both are on the same side of their thresholds."""
        for column in columns:
            seen = self._seen_in([column])
            sorting = successes_among(seen, column, self._recipe, self.column_thresholds)
            self.sortings[column] = sorting
            if column.name == self._recipe.truth and not sorting.by_threshold:
                self.positives = [seen[key].spelling for key in sorted(sorting.successes)]

    def _score_each_column(self, columns: Sequence[ScoredColumn]) -> None:
        """A code is resolved within its own column, and a label must be known to every column."""
        for column in columns:
            self._check_labels_are_known(column, columns)
            self.sortings[column] = successes_among(self._seen_in([column]), column, self._recipe)
        for one, other in combinations(columns, 2):
            shared = self._values[one].keys() & self._values[other].keys()
            disputed = shared & (self.sortings[one].successes ^ self.sortings[other].successes)
            if disputed:
                key = min(disputed)
                caution(
                    f"{quoted(self._values[one][key].spelling)} is a success in only one of "
                    f"{one.title} and {other.title}, which give it different codes.",
                    f"To compare by label, name the label in {mention('success')}.",
                )

    def _check_labels_are_known(self, column: ScoredColumn, every: Sequence[ScoredColumn]) -> None:
        options = self._recipe.options
        seen = self._seen_in([column])
        names = typed_names(mention("success"), options.success, seen)
        if "rest" in map(label_key, names):
            names = typed_names(mention("failure"), options.failure, seen)
        meanings = set(map(meaning, seen))
        for name in names:
            is_known = column.labels.has_label(name) or column.labels.has_code(name)
            if is_known or meaning(name) in meanings:
                continue
            for other in every:
                if other.labels.has_label(name) and not self._has_counterpart(
                    name, other, column, names
                ):
                    raise InputError(
                        f"{quoted(name)} is a label of {other.title}, but not of {column.title}, "
                        "whose labels differ. Name the codes, or the labels of both."
                    )

    def _has_counterpart(
        self, label: str, other: ScoredColumn, column: ScoredColumn, names: list[str]
    ) -> bool:
        """Tell whether this column's own value for the code of another's label is named."""
        (own,) = column.labels.shown([other.labels.code_of(label)])
        has_only_text = not column.labels and not any(map(str.isdigit, self._values[column]))
        return has_only_text or label_key(own) in map(label_key, names)

    def _prepare_agreement(self, every: Sequence[ScoredColumn], are_alike: bool) -> None:
        for *outcomes, truth in self._columns.values():
            for column in outcomes:
                self._agreement[column] = self._agreement_of(column, truth)
        if not self._recipe.options.multiclass:  # this also checks for a third class
            for columns in [every] if are_alike else [[column] for column in every]:
                seen = self._seen_in(columns)
                sorting = successes_among(seen, columns[0], self._recipe)
                if sorting.by_threshold:  # then the sides must agree, and not the numbers
                    self.sortings |= dict.fromkeys(columns, sorting)
                self.positives = [seen[key].spelling for key in sorted(sorting.successes)]
                if self._recipe.options.success is None:
                    self.positives += [
                        own.spelling for key, own in seen.items() if key in _POSITIVE
                    ]

    def _agreement_of(
        self, column: ScoredColumn, truth: ScoredColumn
    ) -> Callable[[str, str], bool]:
        """Compare by label, or by code where one column holds the other's codes without labels."""

        def by_label(outcome: str, true_value: str) -> bool:
            return meaning(outcome) == meaning(true_value)

        def by_code(outcome: str, true_value: str) -> bool:
            return label_key(column.labels.code_of(outcome)) == label_key(
                truth.labels.code_of(true_value)
            )

        if column.labels == truth.labels:
            return by_label
        if column.labels and truth.labels:
            self._check_label_sets(column, truth)
            return by_label
        labelled, plain = (column, truth) if column.labels else (truth, column)
        values = self._values[plain]
        codes = {label_key(labelled.labels.code_of(key)) for key in self._values[labelled]}
        are_codes = all(labelled.labels.has_code(key) or key in codes for key in values)
        labels = set(map(meaning, labelled.labels.by_code.values()))
        are_labels = all(meaning(key) in labels for key in values)
        agree = all(meaning(labelled.labels.shown([key])[0]) == meaning(key) for key in values)
        if are_codes == are_labels and not (are_codes and agree):
            raise InputError(
                f"{labelled.title} has value labels and {plain.title} has none, and its values "
                "could be codes or labels. Give both columns the same labels."
            )
        return by_code if are_codes else by_label

    def _check_label_sets(self, column: ScoredColumn, truth: ScoredColumn) -> None:
        true_labels = set(map(meaning, truth.labels.by_code.values()))
        for key, seen in self._values[column].items():
            if meaning(key) not in true_labels and truth.labels.has_code(
                column.labels.code_of(key)
            ):
                raise InputError(
                    f"The code {column.labels.code_of(key)} is labelled {quoted(seen.spelling)} in "
                    f"{column.title}, but otherwise in {truth.title}, so agreement is in doubt. "
                    "Give both columns the same labels."
                )
