"""The control and the doses of a study, from words or from a table."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exactci.model.layouts import ONE_ARM, TWO_ARMS
from exactci.model.numbers import whole_number
from exactci.model.order import as_given, told_order
from exactci.model.outline import outline_of
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import doubt


class DoseGroup(NamedTuple):
    x: int
    n: int
    name: str = ""


def is_table(given: Sequence[object]) -> bool:
    if len(given) != 1:
        return False
    (only,) = given
    if isinstance(only, str):
        return not only.replace("/", "").strip().isdigit() or os.path.exists(only)
    return not isinstance(only, Sequence | np.ndarray | int)


def dose_groups(
    given: Sequence[object], arm_order: object, columns: object, file: FileOptions
) -> list[DoseGroup]:
    """Return the control, and then the rising doses."""
    if is_table(given):
        groups = _of_table(given[0], arm_order, columns, file)
    elif arm_order is not None or columns is not None:
        raise InputError(f"{mention('arm_order')} and {mention('columns')} are for a table.")
    else:
        groups = [_of_word(position, group) for position, group in enumerate(given)]
    if len(groups) < 2:
        raise InputError("Give the control and at least one dose, each as X/N, or a file of them.")
    return groups


def _of_table(data: object, arm_order: object, columns: Any, file: FileOptions) -> list[DoseGroup]:
    """A row is a group with x and n, or a dose against the control, as `tally` writes it."""
    from exactci.batches.count_columns import HeaderRule
    from exactci.batches.row_groups import whole_table
    from exactci.model.input_columns import ARM_COLUMNS, unguarded
    from exactci.reading.source import open_table

    rule = HeaderRule(None, columns, (TWO_ARMS, ONE_ARM))
    with open_table(data, file, "The table", rule.is_header, rule.is_data) as opened:
        sheet = rule.with_fractions_split(opened)
        roles = rule.roles(sheet)
        arms = [sheet.position(name) for name in ARM_COLUMNS if sheet.has(name)]
        others = [place for place in range(len(sheet.header)) if place not in roles.positions]
        block, counts, errors, description = whole_table(
            sheet, roles, arms, drops_missing=False, empty_arms=False
        )
    if errors:
        raise InputError(f"{sheet.place(block.lines[min(errors)])}: {errors[min(errors)]}")
    labels = [list(map(unguarded, block.columns[place])) for place in arms or others]
    distinct = [cells for cells in labels if len(set(cells)) == len(cells)]
    has_names = bool(arms) or any(len(set(cells)) > 1 for cells in labels[:1])
    if outline_of(sheet.header, block.columns) or (has_names and labels[0] not in distinct):
        raise InputError("A dose has several rows. Count one outcome, with one row for each dose.")
    names = distinct[0] if distinct else [""] * len(block.lines)
    if len(names) == 1 and not names[0]:
        names = [description.group_1]
    naming = (arms or others)[labels.index(distinct[0])] if distinct else None
    declared = description.arm_order
    if naming is not None and not declared:
        declared = description.order.get(sheet.header[naming]) or sheet.order_of(naming)
    first, *second = roles.layout.arms(counts)
    groups = list(map(DoseGroup, first.events.tolist(), first.size.tolist(), names))
    if not second:
        return _in_order(groups, arm_order, declared)
    controls = set(zip(*(column.tolist() for column in second[0]), strict=True))
    if len(controls) > 1:
        raise InputError("The rows differ in x2 or n2, but every dose needs the same control.")
    x0, n0 = controls.pop()
    control = DoseGroup(x0, n0, labels[1][0] if len(arms) > 1 else description.group_2)
    return [control, *_in_order(groups, arm_order, declared, control.name)]


def _in_order(
    groups: list[DoseGroup], arm_order: object, declared: Sequence[str], control: str = ""
) -> list[DoseGroup]:
    """The order of a file is often that of the subjects, so the names decide where they can."""
    by_name = {group.name: group for group in groups}
    if arm_order is not None:
        names = [name for name in as_given([*by_name, control], arm_order) if name in by_name]
        if unnamed := [name for name in by_name if name not in names]:
            raise InputError(
                f"{mention('arm_order')} must name every dose, and lacks {unnamed[0]!r}."
            )
        return [by_name[name] for name in names]
    if "" in by_name or len(groups) == 1:
        return groups
    if told := told_order(list(by_name), declared):
        return [by_name[name] for name in told]
    doubt(
        f"The doses are taken to rise in the order of the rows: {', '.join(by_name)}. If they do "
        f"not, give {mention('arm_order', 'A,B,...')}."
    )
    return groups


def _of_word(position: int, group: object) -> DoseGroup:
    name = f"dose {position}" if position else "the control"
    parts = group.split("/") if isinstance(group, str) else np.ravel(np.asarray(group)).tolist()
    if len(parts) != 2:
        raise InputError(f"Write {name} as X/N, successes over subjects, not {group!r}.")
    x, n = map(whole_number, (f"X of {name}", f"N of {name}"), parts)
    if n == 0 or x > n:
        cause = "there are no subjects" if n == 0 else "the successes exceed the subjects"
        raise InputError(f"In {name}, {x}/{n}, {cause}.")
    return DoseGroup(x, n)
