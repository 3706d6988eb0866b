"""Which columns of a user's file hold the counts, and which override the options."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from exactci.model.designs.names import design_class
from exactci.model.diagnostic import DIAGNOSTIC
from exactci.model.layouts import (
    FOUR_CELLS,
    TWO_ARMS,
    Layout,
    layout_for,
)
from exactci.model.layouts import LAYOUTS as LAYOUTS_OF_COUNTS
from exactci.reading.table.fractions import FractionSheet
from exactci.reading.table.sheet import Sheet, name_key, position_in
from exactci.reading.text.ragged import is_comment
from exactci.reading.text.table_start import has_columns
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.notes import doubt

LAYOUTS = (*LAYOUTS_OF_COUNTS, DIAGNOSTIC)
OVERRIDES = ("level", "side", "method")
_ROLES = (*dict.fromkeys(name for layout in LAYOUTS for name in layout.names), *OVERRIDES)
_DESIGN_NAMES = {layout.design_name: layout.design_name for layout in LAYOUTS}

# The names that R's packages metafor and meta give the counts of two arms.
_OTHER_NAMES = (
    {"x1": "ai", "n1": "n1i", "x2": "ci", "n2": "n2i"},
    {"x1": "ai", "f1": "bi", "x2": "ci", "f2": "di"},
    {"x1": "event.e", "n1": "n.e", "x2": "event.c", "n2": "n.c"},
)


class Roles(NamedTuple):
    layout: Layout
    counts: dict[str, int]  # positions in the sheet
    overrides: dict[str, int]
    fractions: Sequence[int] = ()  # the columns that counts were taken from, such as 12/40

    @property
    def positions(self) -> list[int]:
        return [*self.counts.values(), *self.overrides.values(), *self.fractions]


class HeaderRule:
    """What `--design` and `--columns` say about the header. An empty name switches a role off."""

    def __init__(
        self,
        design: str | None,
        columns: str | Mapping[str, str] | None,
        layouts: Sequence[Layout] = LAYOUTS,
    ) -> None:
        self.design = None if design is None else design_class(design, _DESIGN_NAMES)
        self.layouts = [each for each in layouts if self.design in (None, each.design_name)]
        if TWO_ARMS in layouts and FOUR_CELLS not in layouts:
            self.design = "independent"  # the only one that a file without a header can have
        self.mapped, self._fractions = _parse_mapping(columns or "")
        taken = set(map(name_key, self.mapped.values()))
        self.names = {role: role for role in _ROLES if role not in taken} | self.mapped

    def _names_in(self, keys: Sequence[str]) -> Mapping[str, str]:
        """Return the name of each role. Those of other programs serve only if ours do not fit."""
        maps_counts = bool(self._fractions or self.mapped.keys() - set(OVERRIDES))
        others = () if maps_counts else _OTHER_NAMES
        choices = [self.names, *(self.names | other for other in others)]
        return next((names for names in choices if self._fitting(keys, names)), self.names)

    def _fitting(self, keys: Sequence[str], names: Mapping[str, str]) -> list[Layout]:
        fitting = [
            layout
            for layout in self.layouts
            if has_columns(keys, (names.get(role, "") for role in layout.names))
        ]
        asked = {role for role, name in self.mapped.items() if name} - set(OVERRIDES)
        fitting = [layout for layout in fitting if asked <= set(layout.names)]
        # A file of two groups may well have columns named x and n, or exposure, for something else.
        of_two_proportions = [layout for layout in fitting if layout.kind.has_tables]
        return of_two_proportions or fitting[:1]

    def is_header(self, keys: list[str]) -> bool:
        halves = [name for pair in self._fractions for name in pair]
        fitting = self._fitting([*keys, *halves], self._names_in(keys))
        return has_columns(keys, self._fractions.values()) and bool(fitting)

    def with_fractions_split(self, sheet: Sheet) -> Sheet:
        return FractionSheet(sheet, self._fractions) if self._fractions else sheet

    def is_data(self, keys: list[str]) -> bool:
        numbers = sum(key.lstrip("+-").replace(".", "").replace(",", "").isdigit() for key in keys)
        least = 2 if any(len(each.names) == 2 for each in self.layouts) else 3
        return self.design is not None and sum(map(bool, keys)) >= least and numbers >= 2

    def roles(self, sheet: Sheet) -> Roles:
        """Find the one layout that the sheet's header has, and its columns."""
        if self.design == "independent":
            self._refuse_pairs(sheet)
        is_by_position = all(position_in(name) is not None for name in self.mapped.values())
        if not (sheet.has_header or (self.mapped and is_by_position)):
            return self._by_position(sheet)
        sheet.refuse_if_on_its_side(
            name for name in self.mapped.values() if name and not sheet.has(name)
        )
        for name in filter(None, self.mapped.values()):
            sheet.position(name)
        keys = list(map(name_key, sheet.header))
        names = self._names_in(keys)
        fitting = self._fitting(keys, names)
        if not fitting:
            forms = [",".join(layout.names) for layout in self.layouts]
            raise InputError(
                f"{sheet.name} needs the columns {' or '.join(forms)}. {sheet.column_list()} Map "
                f"other names with {mention('columns')}; read a file without a header with "
                f"{mention('design')}. If a row holds one arm, count it first with tally."
            )
        if len({layout.kind for layout in fitting}) > 1:
            raise InputError(
                f"{sheet.name} has the columns of both designs. Choose with {mention('design')}."
            )
        layout = fitting[0]
        read = [*layout.names, "t"] if layout is FOUR_CELLS else layout.names
        counts = _positions(sheet, read, names)
        sheet.read_as_numbers(counts.values())
        if sheet.declared_weight:
            doubt(
                f"{sheet.name} declares the weight {sheet.declared_weight}. Only tally applies it."
            )
        fractions = sheet.sources if isinstance(sheet, FractionSheet) else ()
        overrides = _positions(sheet, OVERRIDES, names)
        return Roles(layout, counts, overrides, fractions)

    def _refuse_pairs(self, sheet: Sheet) -> None:
        rows = [list(map(name_key, row)) for row in (sheet.header, *sheet.above)]
        has_pairs = any({"n12", "n21"} <= set(row) for row in rows)
        if has_pairs and not any(map(self.is_header, rows)):
            raise InputError(
                f"{sheet.name} holds paired counts, but two independent arms are needed here. If "
                "each "
                "row is a cluster, such as a task with several runs, use exactci clustered. To "
                "answer each row by itself, use exactci batch."
            )

    def _by_position(self, sheet: Sheet) -> Roles:
        if self.design is None:
            raise InputError(
                f"{sheet.name} has no header, so say what it holds with {mention('design')}."
            )
        for line, row in enumerate(sheet.above, 1):
            if (
                not sheet.is_skipped(line)
                and sum(map(bool, row)) >= len(sheet.header)
                and not is_comment(row)
            ):
                raise InputError(
                    f"{sheet.name}, line {line}: this is neither counts nor a header that names "
                    f"them. Map its names with {mention('columns')}, such as x1=events,n1=total."
                )
        if any(self.mapped.values()):
            raise InputError(
                f"{mention('columns')} needs a header with those names, and {sheet.name} has none."
            )
        try:
            layout = layout_for(self.design, len(sheet.header), self.layouts)
        except InputError as error:
            raise InputError(
                f"{sheet.name} has no header, so it must hold only counts. {error.message}"
            ) from None
        sheet.header = list(layout.names)
        return Roles(layout, {name: i for i, name in enumerate(layout.names)}, {})


def _positions(sheet: Sheet, roles: Iterable[str], names: Mapping[str, str]) -> dict[str, int]:
    found = {role: sheet.find(names[role]) for role in roles if names.get(role)}
    return {role: place for role, place in found.items() if place is not None}


def _parse_mapping(
    given: str | Mapping[str, str],
) -> tuple[dict[str, str], dict[tuple[str, str], str]]:
    """Return the user's name for each role, and for each pair of roles that share a column."""
    if isinstance(given, Mapping):
        entries = [f"{role}={name}" for role, name in given.items()]
    else:
        entries = str(given).split(",")
    mapping: dict[str, str] = {}
    fractions: dict[tuple[str, str], str] = {}
    for entry in filter(str.strip, entries):
        role, equals, name = (part.strip() for part in entry.partition("="))
        role = role.lower()
        events, _, size = (part.strip() for part in role.partition("/"))
        if name and events != size and {events, size} <= set(_ROLES) - set(OVERRIDES):
            fractions[events, size] = name
            continue
        if not equals or role not in _ROLES:
            raise InputError(
                f"Write {mention('columns')} as x1=events,n1=total or x1/n1=cell, not {entry!r}: "
                "on the left, "
                f"one of {', '.join(_ROLES)}.{suggestion(role, _ROLES) if equals else ''}"
            )
        if role in mapping:
            raise InputError(f"{mention('columns')} gives {role} twice.")
        mapping[role] = name
    return mapping, fractions
