"""Which values of an outcome mean success. No value is counted as a failure on a guess."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from exactci.counting.request.recipe import Recipe
from exactci.counting.request.thresholds import (
    ColumnThreshold,
    Threshold,
    parse_column_threshold,
    parse_threshold,
    refuse_decimal_comma,
)
from exactci.counting.request.values import POOLED, ScoredColumn, Seen
from exactci.model.numbers import is_number
from exactci.reading.table.sheet import name_key
from exactci.reading.table.typed import cell_text
from exactci.reading.table.values import NO, YES, label_key, meaning, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention, mention_repeated
from exactci.support.notes import caution, doubt
from exactci.support.options import as_one_part, listed
from exactci.support.phrases import either, some

_REST = "rest"
_MOST_LEFT_OUT = 3  # values that a message offers to leave out

Values = Mapping[str, Seen]  # by `label_key`


class SortedValues(NamedTuple):
    """The keys of the values that are successes, and of those that the user did not name."""

    successes: set[str]
    swept: Sequence[str]  # they all went to one side, since nothing else took them
    by_rest: bool = False
    by_threshold: str = ""  # what a success is, in words, if thresholds decide


class _Named(NamedTuple):
    """What `--success` or `--failure` names."""

    values: dict[str, str]  # as they were typed, by the key of the cells that they stand for
    thresholds: list[Threshold]
    rest: bool

    def __bool__(self) -> bool:
        return bool(self.values or self.thresholds or self.rest)


def named_entries(recipe: Recipe) -> list[str]:
    """Return the entries of `--success` and of `--failure`."""
    given = [
        *listed(mention("success"), recipe.options.success),
        *listed(mention("failure"), recipe.options.failure),
    ]
    return list(map(cell_text, given))


def named_values(recipe: Recipe, columns: Sequence[ScoredColumn]) -> set[str]:
    """Return the keys of the values that the user names, as labels or as codes."""
    names = named_entries(recipe)
    labels = [label for column in columns for label in column.labels.shown(names)]
    return set(map(label_key, [*names, *labels]))


def column_thresholds(recipe: Recipe, seen: Values) -> dict[str, ColumnThreshold]:
    """Return the entries such as A>=10, as they were typed. A value that occurs means itself."""
    entries = (name for name in named_entries(recipe) if label_key(name) not in seen)
    parsed = {name: own for name in entries if (own := parse_column_threshold(name))}
    columns = list(map(name_key, recipe.all_scored))
    unknown = [name for name, own in parsed.items() if name_key(own.column) not in columns]
    may_be_absent_values = not seen or not all(map(is_number, seen))
    if not parsed or (len(unknown) == len(parsed) and may_be_absent_values):
        return {}
    if unknown:
        raise InputError(
            f"The threshold {quoted(unknown[0])} must name {either(recipe.all_scored)}, since a "
            "threshold belongs to a column of outcomes."
        )
    has_all = set(columns) <= {name_key(own.column) for own in parsed.values()}
    if has_all and (numbers := list(filter(is_number, named_entries(recipe)))):
        raise InputError(
            f"Each column has its threshold, so {numbers[0]} applies to none. A comma separates "
            "values, so write a fraction with a decimal point."
        )
    return parsed


def _entries_for(
    column: ScoredColumn, names: list[str], seen: Values, thresholds: Mapping[str, ColumnThreshold]
) -> list[str]:
    """Beside a threshold of its own, a column takes only `rest` and the words that it has.

    A number is then the code of another column, such as the 1 of a truth.
    """
    named = (thresholds[name] for name in names if name in thresholds)
    own = [str(each.threshold) for each in named if name_key(each.column) == name_key(column.name)]
    common = [name for name in names if name not in thresholds]
    if not own:
        return common
    words = (name for name in common if not is_number(name))
    return [*own, *(word for word in words if label_key(word) in seen or label_key(word) == _REST)]


def typed_names(option: str, given: object, seen: Values) -> list[str]:
    """Return the entries of a list. A value of the column is one entry, even if it has a comma."""
    if isinstance(given, str):
        if label_key(given) in seen:
            return [given.strip()]
        refuse_decimal_comma(given, " To keep a threshold to one column, name that: 1,A>=10.")
    return list(map(cell_text, listed(option, given)))


def successes_among(
    seen: Values,
    column: ScoredColumn,
    recipe: Recipe,
    of_columns: Mapping[str, ColumnThreshold] = {},
) -> SortedValues:
    """Check the values that were seen, and find the successes among them."""
    success_names = typed_names(mention("success"), recipe.options.success, seen)
    failure_names = typed_names(mention("failure"), recipe.options.failure, seen)
    success_names = _entries_for(column, success_names, seen, of_columns)
    failure_names = _entries_for(column, failure_names, seen, of_columns)
    meant = column.labels.resolve([*success_names, *failure_names], column.title)
    has_numbers = any(is_number(column.code_of(key)) for key in seen)

    def named(names: list[str], rest_is_a_value: bool) -> _Named:
        values: dict[str, str] = {}
        thresholds = []
        rest = False
        for name in names:
            threshold = parse_threshold(name)
            is_value = label_key(name) in seen or column.labels.has_label(name)
            if threshold and has_numbers and not is_value:
                thresholds.append(threshold)
            elif label_key(name) == _REST and not rest_is_a_value:
                rest = True
            else:
                values |= {label_key(cell): name for cell in meant[name]}
        return _Named(values, thresholds, rest)

    successes = named(success_names, rest_is_a_value=_REST in seen)
    failures = named(failure_names, rest_is_a_value=False)
    _warn_of_nested("success", successes.thresholds, recipe)
    _warn_of_nested("failure", failures.thresholds, recipe)
    if both := successes.values.keys() & failures.values.keys():
        raise InputError(
            f"{quoted(successes.values[both.pop()])} is in both {mention('success')} and "
            f"{mention('failure')}."
        )
    if successes.rest and (failures.rest or not failures):
        raise InputError(
            f"{mention('success', 'rest')} takes what {mention('failure')} leaves, so name the "
            "failures."
        )
    if not (failures or successes.thresholds) and len(successes.values) <= 1:
        success = _success_of_two(seen, successes.values, recipe)
        swept = [key for key in seen if meaning(key) not in (success, YES, NO)]
        return SortedValues({key for key in seen if meaning(key) == success}, swept)
    return _Several(seen, column, recipe, successes, failures).successes()


def _warn_of_nested(option: str, thresholds: Sequence[Threshold], recipe: Recipe) -> None:
    """Two thresholds in one direction were probably meant for two columns."""
    for one, other in combinations(dict.fromkeys(thresholds), 2):
        if one.relation[0] != other.relation[0]:
            continue
        advice = ""
        if len(recipe.all_scored) >= len(thresholds):
            each = ",".join(map("{}{}".format, recipe.all_scored, thresholds))
            advice = f"To give each column its own, write {mention(option, each)}."
        caution(
            f"Of the thresholds {one} and {other}, one holds the other, so only the wider one "
            "counts.",
            advice,
        )


def _listing(seen: Values) -> str:
    return some(map(str, seen.values()))


def _success_of_two(seen: Values, named: Mapping[str, str], recipe: Recipe) -> str:
    """Return the meaning of success, where there is one way to succeed and one to fail."""
    meanings: dict[str, Seen] = {}
    for key, first in seen.items():
        meanings.setdefault(meaning(key), first)
    found = _listing(meanings)
    unusual = [first for value, first in meanings.items() if value not in (YES, NO)]
    if len(meanings) > 2:
        third = unusual[0] if {YES, NO} <= meanings.keys() else list(meanings.values())[2]
        raise InputError(
            f"An outcome has two values, but {third} is a third. Found: {found}. "
            + _advice_on_many_values(seen, recipe)
            + _advice_on_leaving_out(_other_answers(meanings), recipe)
        )
    if not named:
        if unusual and recipe.truth is None:
            raise InputError(
                f"Say which value is a success with {mention('success')}. Found: {found}."
            )
        if len(unusual) == 1 and len(meanings) == 2:
            raise InputError(
                f"These values do not look like a pair: {found}. Give {mention('success')}."
            )
        return YES
    ((key, typed),) = named.items()
    if meaning(key) not in meanings:
        if len(meanings) == 2:
            raise InputError(f"The success value {typed!r} never occurs. Found: {found}.")
        caution(f"The success value {typed!r} never occurs, so every outcome is a failure.")
    return meaning(key)


def _advice_on_many_values(seen: Values, recipe: Recipe) -> str:
    if recipe.truth is not None:
        return f"If there are more classes, give {mention('multiclass', True)}."
    sorting = (
        f"sort the values with {mention('success', 'V,...')} and {mention('failure', 'V,...')} or "
        "rest"
    )
    if not all(map(str.isdigit, seen)) or recipe.is_paired or recipe.identifiers:
        return f"Recode it, or {sorting}."
    return (
        f"If a row holds the events of many subjects, give {mention('events', 'COL')} "
        f"{mention('total', 'COL')} in place of {mention('outcome')}. If it holds one subject, "
        f"give a threshold such as {mention('success', '>0')}, or {sorting}."
    )


def _other_answers(meanings: Values) -> list[Seen]:
    """Return the values besides yes and no. Of three words, only the user knows which that is."""
    others = [first for value, first in meanings.items() if value not in (YES, NO)]
    if {YES, NO} <= meanings.keys():
        return others
    return [] if any(map(is_number, meanings)) else [others[0]._replace(spelling="V")]


def _advice_on_leaving_out(values: Sequence[Seen], recipe: Recipe) -> str:
    """Offer a filter for a few answers such as Declined, where it would take their subjects out."""
    keeps_subjects = bool(recipe.identifiers) and recipe.counts_subjects_without_row
    if keeps_subjects or not 0 < len(values) <= _MOST_LEFT_OUT:
        return ""
    filters = [f"{each.column}!={as_one_part(each.spelling)}" for each in values]
    way = mention("where", *filters) if len(filters) == 1 else mention_repeated("where", filters)
    return f" To leave such rows out, give {way}."


class _Several:
    """An outcome with several ways to succeed or to fail."""

    def __init__(
        self,
        seen: Values,
        column: ScoredColumn,
        recipe: Recipe,
        successes: _Named,
        failures: _Named,
    ) -> None:
        self._seen, self._column, self._recipe = seen, column, recipe
        self._is_success_named = bool(successes)
        self._successes = successes or _Named({YES: YES}, [], rest=False)
        self._failures = failures

    def successes(self) -> SortedValues:
        """Return the values that count as a success, or say why the options leave that open."""
        seen = self._seen
        successes = self._successes
        failures = self._failures
        winning = self._by_value(successes) - failures.values.keys()
        losing = self._by_value(failures) - winning
        unnamed = [key for key in seen if key not in winning and key not in losing]
        above = self._by_threshold(successes, unnamed)
        below = self._by_threshold(failures, unnamed)
        if both := above & below:
            raise InputError(
                f"{seen[both.pop()]} is in both {mention('success')} and {mention('failure')}."
            )
        winning = winning | above
        losing = losing | below
        others = [key for key in unnamed if key not in above and key not in below]

        self._check_others(others, losing if successes.rest else winning)
        if successes.rest:
            winning |= set(others)
        if seen and not winning and not self._is_success_named:
            raise InputError(
                f"Say which values are successes with {mention('success')}. Found: "
                f"{_listing(seen)}."
            )
        self._warn_of_absent(failures if successes.rest else successes)
        has_rest = successes.rest or failures.rest
        swept = others if has_rest or not successes.thresholds else []
        return SortedValues(winning, swept, has_rest, self._threshold_phrase())

    def _threshold_phrase(self) -> str:
        named = self._successes if self._successes.thresholds else self._failures
        if not named.thresholds:
            return ""
        phrase = either([*(each.phrase for each in named.thresholds), *named.values.values()])
        return phrase if named is self._successes else f"not {phrase}"

    def _by_value(self, named: _Named) -> set[str]:
        """Among many values, N and F or 1 and T need not be alike, if one is spelt as named."""
        is_binary = set(map(meaning, self._seen)) <= {YES, NO}
        alike = {meaning(key) for key in named.values if is_binary or key not in self._seen}
        return {key for key in self._seen if key in named.values or meaning(key) in alike}

    def _by_threshold(self, named: _Named, keys: list[str]) -> set[str]:
        column = self._column
        admitted = set()
        for threshold in named.thresholds:
            test = threshold.test_for(column.title, column.labels, column.has_decimal_commas)
            admitted |= {key for key in keys if test(self._seen[key].spelling.removeprefix(POOLED))}
        return admitted

    def _check_others(self, others: list[str], opposite: set[str]) -> None:
        """Check that the values which neither list names may all be taken for the one class."""
        successes = self._successes
        failures = self._failures
        has_rest = successes.rest or failures.rest
        opposite_meanings = set(map(meaning, opposite))
        doubtful = [key for key in others if meaning(key) in opposite_meanings]
        if successes.thresholds or failures.thresholds:
            codes = {key: self._column.code_of(self._seen[key].spelling) for key in others}
            words = [key for key, code in codes.items() if not is_number(code)]
            if not has_rest:
                doubtful = others if failures else words
            elif words:
                listing = some(str(self._seen[key]) for key in words)
                caution(
                    f"These outcomes are no numbers, and are counted among the rest: {listing}."
                )
        elif not has_rest and (failures or len(set(map(meaning, others))) > 1):
            doubtful = others
        if doubtful:
            listing = some(str(self._seen[key]) for key in doubtful)
            advice = "" if has_rest else f", or give {mention('failure', 'rest')}"
            # If no failures are named, these values may be the failures.
            odd = [self._seen[key] for key in doubtful if failures or successes.thresholds]
            raise InputError(
                f"Neither a success nor a failure: {listing}. Name each in {mention('success')} or "
                f"{mention('failure')}{advice}." + _advice_on_leaving_out(odd, self._recipe)
            )
        if failures.rest and _REST in others and len(others) > 1:
            doubt(
                f"{mention('failure', 'rest')} takes every other value, not only the value 'rest'."
            )

    def _warn_of_absent(self, named: _Named) -> None:
        """A misspelt value would silently join the rest. A gap in a scale of numbers is no slip."""
        meanings = set(map(meaning, self._seen))
        absent = [typed for key, typed in named.values.items() if meaning(key) not in meanings]
        is_scale = all(map(str.isdigit, named.values.values())) and all(
            map(str.isdigit, self._seen)
        )
        if absent and not (is_scale and len(absent) < len(named.values)):
            kind = "success" if named is self._successes else "failure"
            subject = "values" if len(absent) > 1 else "value"
            verb = "occur" if len(absent) > 1 else "occurs"
            caution(
                f"The {kind} {subject} {some(map(repr, absent))} never {verb}.",
                f"Found: {_listing(self._seen)}.",
            )
