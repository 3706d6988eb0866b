"""From one row a subject to rows of counts."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from exactci.model.numbers import MISSING
from exactci.pipelines.outcomes import Seen, meaning, success_meaning
from exactci.pipelines.passed import Passed
from exactci.reading.sheet import Sheet, name_key
from exactci.reading.source import Source, open_sheet
from exactci.support.errors import ExactciWarning, InputError

_LINES_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Recipe:
    outcomes: Sequence[str]  # two columns if paired, else one
    arm: str | None = None
    arms: Sequence[str] = ()
    truth: str | None = None
    by: Sequence[str] = ()
    success: str | None = None
    multiclass: bool = False
    drop_missing: bool = False


class Tally(NamedTuple):
    groups: list[Passed]
    counts: dict[str, list[int]]
    notes: list[str]


@dataclass
class _Subjects:
    """Those with a value in every column that is used, as meanings: group, arm and scored cells."""

    kinds: Counter[tuple[tuple[str, ...], str, tuple[str, ...]]] = field(default_factory=Counter)
    labels: dict[tuple[int, str], dict[str, None]] = field(default_factory=dict)  # spellings
    scored: dict[str, Seen] = field(default_factory=dict)
    arms: Counter[str] = field(default_factory=Counter)  # as they are spelt
    missing: list[str] = field(default_factory=list)  # the first few, as places
    missing_count: int = 0


def tally(source: Source, recipe: Recipe) -> Tally:
    scored = [*recipe.outcomes, *filter(None, [recipe.truth])]
    used = [*scored, *filter(None, [recipe.arm])]
    if len(set(map(name_key, used))) < len(used):
        raise InputError(f"The columns {', '.join(used)} must all be different.")
    wanted = set(map(name_key, [*used, *recipe.by]))
    with open_sheet(source, lambda keys: wanted <= set(keys)) as sheet:
        subjects = _read(sheet, recipe, scored)
        group_names = [sheet.header[sheet.position(name)] for name in recipe.by]

    notes = [_direction(recipe), *_left_out(sheet.name, subjects, recipe)]
    if not subjects.kinds:
        raise InputError(f"{sheet.name} has no subjects to count.")
    success = success_meaning(subjects.scored, recipe.success, recipe.truth, recipe.multiclass)
    cells: dict[tuple[str, ...], Counter[tuple[object, ...]]] = {}
    for (group, arm, values), count in subjects.kinds.items():
        target = values[-1] if recipe.truth else success
        wins = [value == target for value in values[: len(recipe.outcomes)]]
        cells.setdefault(group, Counter())[(arm, *wins) if recipe.arm else tuple(wins)] += count

    rows = [_counts(table, recipe) for table in cells.values()]
    groups = [
        Passed(name, [next(iter(subjects.labels[i, group[i]])) for group in cells])
        for i, name in enumerate(group_names)
    ]
    for (i, _), spellings in subjects.labels.items():
        if len(spellings) > 1:
            notes.append(f"In {group_names[i]}, {', '.join(map(repr, spellings))} are one group.")
    return Tally(groups, {name: [row[name] for row in rows] for name in rows[0]}, notes)


def _read(sheet: Sheet, recipe: Recipe, scored: list[str]) -> _Subjects:
    names = [*recipe.by, *filter(None, [recipe.arm]), *scored]
    places, subjects, groups = list(map(sheet.position, names)), _Subjects(), len(recipe.by)
    arms = list(map(_label_key, recipe.arms))
    # Grouping by the truth must agree with scoring by it, where Y and yes are one value.
    keys = [meaning if place in places[-len(scored) :] else _label_key for place in places[:groups]]
    for block in sheet.sound_blocks():
        for line, *row in zip(block.lines, *(block.columns[p] for p in places), strict=True):
            arm = _label_key(row[groups]) if recipe.arm else ""
            if recipe.arm and (arm in arms or arm not in MISSING):
                subjects.arms[row[groups]] += 1
                if arm not in arms:
                    continue
            absent = [
                name for name, cell in zip(names, row, strict=True) if cell.lower() in MISSING
            ]
            if absent:
                subjects.missing_count += 1
                if len(subjects.missing) < _LINES_SHOWN:
                    subjects.missing.append(f"line {line} ({', '.join(dict.fromkeys(absent))})")
                continue
            group = tuple(key(cell) for key, cell in zip(keys, row, strict=False))
            for i, key in enumerate(group):
                subjects.labels.setdefault((i, key), {})[row[i]] = None
            values = tuple(map(meaning, row[-len(scored) :]))
            for value, cell, name in zip(values, row[-len(scored) :], scored, strict=True):
                if value not in subjects.scored:
                    subjects.scored[value] = Seen(cell, name, line)
            subjects.kinds[group, arm, values] += 1
    return subjects


def _label_key(label: str) -> str:
    key = label.strip().casefold()
    return key[:-2] if key.endswith((".0", ",0")) and key[:-2].isdigit() else key


def _left_out(name: str, subjects: _Subjects, recipe: Recipe) -> list[str]:
    """Notes on the subjects that are not counted, or the error that they are."""
    notes, arms = [], list(map(_label_key, recipe.arms))
    if recipe.arm:
        listed = ", ".join(
            f"{a[:40]!r} ({n:,})" for a, n in subjects.arms.most_common(_LINES_SHOWN)
        )
        if len(set(arms)) != 2:
            raise InputError(f"Name two arms with --arms A B, for A minus B. {name} has {listed}.")
        for arm, key in zip(recipe.arms, arms, strict=True):
            if key not in map(_label_key, subjects.arms):
                raise InputError(f"{recipe.arm} has no arm {arm!r}. It has {listed}.")
        others = [(arm, n) for arm, n in subjects.arms.most_common() if _label_key(arm) not in arms]
        if others:
            shown = ", ".join(f"{arm[:40]!r} ({n:,})" for arm, n in others[:_LINES_SHOWN])
            total = sum(n for _, n in others)
            warnings.warn(
                f"Left out {total:,} in other arms: {shown}.", ExactciWarning, stacklevel=2
            )
    if count := subjects.missing_count:
        places = ", ".join(subjects.missing) + ", ..." * (count > len(subjects.missing))
        if not recipe.drop_missing:
            raise InputError(
                f"{name} has missing values on {places}. Fill them in, or leave these subjects "
                "out with --drop-missing."
            )
        notes.append(
            f"Dropped {count:,} subject{'s' * (count > 1)} with a missing value: {places}."
        )
    return notes


def _direction(recipe: Recipe) -> str:
    first, second = (
        recipe.arms if len(recipe.arms) == 2 else (recipe.outcomes[0], recipe.outcomes[-1])
    )
    share = f"agreement with {recipe.truth}" if recipe.truth else "success"
    return f"The difference is {first} minus {second}, in the share of {share}."


def _counts(table: Counter[tuple[object, ...]], recipe: Recipe) -> dict[str, int]:
    if recipe.arm is None:
        n11, n22 = table[True, True], table[False, False]
        n12, n21 = table[True, False], table[False, True]
        return {"n12": n12, "t": n11 + n22, "n21": n21, "n11": n11, "n22": n22}
    counts = {}
    for number, arm in enumerate(map(_label_key, recipe.arms), 1):
        counts[f"x{number}"] = table[arm, True]
        counts[f"n{number}"] = table[arm, True] + table[arm, False]
    return counts
