"""Files with one row for every sample point: a user's order, or limits to be proved."""

from collections.abc import Sequence

import numpy as np

from exactci.methods.base import refuse_past
from exactci.model.designs.grid import GridDesign, Independent, Paired
from exactci.model.numbers import decimal_number, readings_of, whole_number
from exactci.reading.source import Source, open_sheet
from exactci.reading.table.sheet import Sheet
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError

_POINT_NAMES = {Paired: ("n12", "n21"), Independent: ("x1", "x2")}
_SIZE_NAMES = {Paired: ("t",), Independent: ("n1", "n2")}


def read_points(source: Source, wanted: Sequence[str]) -> tuple[GridDesign, dict[str, Floats]]:
    """The design, and an [a, b] array for each wanted column that the file has: at least one."""

    def is_header(keys: list[str]) -> bool:
        has_points = any(set(names) <= set(keys) for names in _POINT_NAMES.values())
        return has_points and any(name in keys for name in wanted)

    with open_sheet(source, is_header) as sheet:
        kinds = [kind for kind, names in _POINT_NAMES.items() if None not in map(sheet.find, names)]
        present = [name for name in wanted if sheet.find(name) is not None]
        if len(kinds) != 1 or not present:
            raise InputError(
                f"{sheet.name} needs the columns n12, t and n21, or x1 and x2, and "
                f"{' or '.join(wanted)}. {sheet.column_list()}"
            )
        kind = kinds[0]
        counted = [n for n in _POINT_NAMES[kind] + _SIZE_NAMES[kind] if sheet.find(n) is not None]
        sheet.read_as_numbers(map(sheet.position, counted + present))
        lines, columns = _read(sheet, counted, present)

    a, b = (columns[name] for name in _POINT_NAMES[kind])
    if kind is Paired:
        sizes = [a + b + columns["t"] if "t" in columns else np.full_like(a, (a + b).max())]
    else:
        sizes = [columns.get(n, np.full_like(x, x.max())) for n, x in (("n1", a), ("n2", b))]
    design = kind(tuple(int(size[0]) for size in sizes))
    if 0 in design.sizes:
        raise InputError(f"{sheet.name} describes {design}, which has a group without subjects.")
    refuse_past(design, "a table", MOST_POINTS, MOST_SUBJECTS)
    alien = np.any([size != size[0] for size in sizes], axis=0) | (a > sizes[0]) | (b > sizes[-1])
    if alien.any():
        line = lines[alien][0]
        raise InputError(f"{sheet.place(line)}: this is not a point of {design}.")
    _check_each_point_once(sheet.name, design, lines, a, b)
    arrays = {name: np.full(design.shape, np.nan) for name in present}
    for name, array in arrays.items():
        array[a, b] = columns[name]
    return design, arrays


def _read(
    sheet: Sheet, counted: list[str], valued: list[str]
) -> tuple[Ints, dict[str, np.ndarray]]:
    """Return the line of each row, and the columns of counts and of values as arrays."""
    lines: list[int] = []
    parts: dict[str, list[np.ndarray]] = {name: [] for name in counted + valued}
    for block in sheet.valid(sheet.blocks(list(map(sheet.position, parts)))):
        lines += block.lines
        if len(lines) > MOST_POINTS:
            raise InputError(f"{sheet.name} is past the limit of {MOST_POINTS:,} points.")
        for (name, arrays), cells in zip(parts.items(), block.columns, strict=True):
            parsed: dict[str, float] = {}
            # One cell such as 0,25 shows that the commas in this column are decimal commas.
            decimal = any("," in c and not readings_of(c) for c in cells)
            for line, cell in zip(block.lines, cells, strict=True):
                try:
                    if cell not in parsed:
                        counts = name in counted
                        parsed[cell] = (
                            whole_number(name, cell) if counts else _real(name, cell, decimal)
                        )
                except InputError as error:
                    raise InputError(f"{sheet.place(line)}: {error.message}") from None
            arrays.append(np.array([parsed[cell] for cell in cells]))
    if not lines:
        raise InputError(f"{sheet.name} has no rows.")
    return np.array(lines), {name: np.concatenate(arrays) for name, arrays in parts.items()}


def _real(name: str, cell: str, decimal_comma: bool) -> float:
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return float(cell)
    return float(decimal_number(name, cell.replace(",", ".") if decimal_comma else cell))


def _check_each_point_once(name: str, design: GridDesign, lines: Ints, a: Ints, b: Ints) -> None:
    times = np.zeros(design.shape, int)
    np.add.at(times, (a, b), 1)
    for i, j in np.argwhere(times > 1)[:1].tolist():
        first, second = lines[(a == i) & (b == j)][:2]
        point = design.point_name(i, j)
        raise InputError(f"{name} has the point {point} twice, on lines {first} and {second}.")
    absent = np.argwhere((times == 0) & design.mask()).tolist()
    if absent:
        raise InputError(
            f"{name} lacks {len(absent):,} of the {design.point_count:,} points of {design}, "
            f"such as {design.point_name(*absent[0])}."
        )
