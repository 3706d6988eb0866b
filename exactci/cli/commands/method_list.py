"""`methods`: the catalogue."""

import shutil
import textwrap
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.methods.base import Method
from exactci.methods.named_tests import TESTS
from exactci.methods.registry import ALIASES, AUTO, NAMES, methods_for
from exactci.model.designs import DESIGNS, Design, Single, design_class
from exactci.model.measure_names import parse_measure
from exactci.model.measures import CONTRASTS, PROPORTION, Measure
from exactci.model.strata import Strata
from exactci.support.errors import InputError

_KINDS: dict[str, type[Design]] = DESIGNS | {kind.name: kind for kind in (Strata, Single)}
_WIDEST = 100

Groups = dict[tuple[type[Design], Measure], list[Method]]


def methods(
    design: Annotated[
        o.Text, o.option("--design", "DESIGN", "paired, independent, stratified or single.")
    ] = None,
    measure: Annotated[
        o.Text, o.option("--measure", "MEASURE", "difference, ratio, odds-ratio or efficacy.")
    ] = None,
    format: o.Format = "table",
) -> None:
    """List the methods and tests, and what SAS and R call them.

    \b
    Examples:
      exactci methods
      exactci methods --design independent --measure odds-ratio
    """
    writer = o.writer_for(format)
    kinds = list(_KINDS.values()) if design is None else [design_class(design, _KINDS)]
    measures = [*CONTRASTS.values(), PROPORTION] if measure is None else [parse_measure(measure)]
    groups = {(k, m): found for m in measures for k in kinds if (found := methods_for(k, m))}
    if not groups:
        raise InputError("One proportion has no --measure.")
    if writer.format == "table":
        _print_groups(groups)
    else:
        writer.write_records(_records(groups))


def _records(groups: Groups) -> list[dict[str, Any]]:
    """One for each name, as its first entry describes it."""
    records = []
    for name in NAMES:
        own = [(k.name, m) for (k, _), group in groups.items() for m in group if m.name == name]
        if own:
            first = own[0][1]
            two_groups = {design for design, _ in own} & set(DESIGNS)
            design = "both" if len(two_groups) > 1 else next(iter(two_groups), own[0][0])
            record = {"method": name, "exact": first.exact, "design": design}
            records.append(record | {"summary": first.summary, "elsewhere": first.elsewhere})
    return records


def _print_groups(groups: Groups) -> None:
    width = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)
    margin = max(len(method.name) for group in groups.values() for method in group) + 2

    def print_entry(name: str, text: str) -> None:
        lead = f"  {name:{margin}}"
        breaks: Any = {"break_long_words": False, "break_on_hyphens": False}
        indents: Any = {"initial_indent": lead, "subsequent_indent": " " * len(lead)}
        print(textwrap.fill(text, width, **breaks, **indents))

    for (kind, measure), group in groups.items():
        for exact, title in ((True, "exact"), (False, "approximate")):
            own = [method for method in group if method.exact == exact]
            if own:
                print(f"{measure.title}, {kind.name} data, {title}:")
                for method in own + [AUTO] * (exact and AUTO.serves(kind, measure)):
                    print_entry(method.name, _description(method, measure))
                print()
    kinds = dict.fromkeys(kind for kind, _ in groups)
    for kind in kinds:
        if tests := [test.name for test in TESTS.values() if kind in test.designs]:
            print(f"--test, {kind.name} data: {', '.join(tests)}")


def _description(method: Method, measure: Measure) -> str:
    others = [
        alias
        for alias, (name, meant) in ALIASES.items()
        if name == method.name and meant in (None, measure.base)
    ]
    also = f"Also: {', '.join(others)}" if others else ""
    return ". ".join(filter(None, (method.summary, also, method.elsewhere)))
