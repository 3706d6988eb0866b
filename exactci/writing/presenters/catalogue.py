"""The list of methods and tests."""

import shutil
from collections.abc import Sequence
from textwrap import TextWrapper

from exactci.methods.base import Method
from exactci.methods.catalogue import ALIASES, NAMES
from exactci.methods.entries.named_tests import TESTS
from exactci.methods.registry import AUTO
from exactci.methods.sections import Section
from exactci.model.designs.grid import DESIGNS
from exactci.model.measures import Measure
from exactci.writing.output.presentation import Presentation

_WIDEST = 100
_FIRST_CHOICES = """\
Choose the method before you see the data.

Exact, so that the coverage is guaranteed:
  auto                the best exact method for the design and its size
  wang                the default for two proportions; each end is a one-sided limit
  scas-exact          nearly as tight, and quick for large studies
  wang-refined        shorter than wang, but two-sided only
  clopper-pearson     the default for one proportion and for a ratio of rates
  chan-zhang          the difference that SAS and StatXact give

Approximate, where a plan or a journal prescribes it:
  miettinen-nurminen  independent groups, and the default over strata
  tango               pairs
  wilson              one proportion

For every method and test: exactci methods --all
For those of your data:    exactci methods --design paired --measure ratio"""


def present_catalogue(sections: Sequence[Section], is_whole: bool) -> Presentation:
    """Unless it `is_whole`, the text only has the few methods that most studies choose from."""
    text = catalogue_text(sections) if is_whole else _FIRST_CHOICES
    return Presentation(
        records=lambda writer: writer.write_records(catalogue_records(sections)),
        text=lambda writer: print(text, file=writer.stream),
    )


def catalogue_records(sections: Sequence[Section]) -> list[dict[str, object]]:
    """Return a record for each name, as its first entry describes it."""
    first_entries: dict[str, Method] = {}
    designs: dict[str, list[str]] = {}
    for section in sections:
        for method in section.methods:
            first_entries.setdefault(method.name, method)
            designs.setdefault(method.name, []).append(section.kind.name)
    entries = [first_entries[name] for name in NAMES if name in first_entries]
    return [
        {
            "method": method.name,
            "exact": method.exact,
            "design": _main_design(designs[method.name]),
            "summary": method.summary,
            "elsewhere": method.elsewhere,
        }
        for method in entries
    ]


def _main_design(names: list[str]) -> str:
    of_two_groups = [name for name in DESIGNS if name in names]
    return "both" if len(of_two_groups) > 1 else (of_two_groups or names)[0]


def catalogue_text(sections: Sequence[Section]) -> str:
    """Write the methods of each design and measure, the exact ones first, and then the tests."""
    margin = max(len(method.name) for section in sections for method in section.methods) + 4
    wrapper = TextWrapper(
        width=min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST),
        subsequent_indent=" " * margin,
        break_long_words=False,
        break_on_hyphens=False,
    )
    lines = []
    for kind, measure, methods in sections:
        exact = [method for method in methods if method.exact]
        if AUTO.serves(kind, measure):
            exact.append(AUTO)
        approximate = [method for method in methods if not method.exact]
        for title, group in (("exact", exact), ("approximate", approximate)):
            if group:
                lines.append(
                    f"{kind.title_of(measure)}, {kind.name} data{kind.qualifier}, {title}:"
                )
                for method in group:
                    lines.append(
                        wrapper.fill(f"  {method.name}".ljust(margin) + _described(method, measure))
                    )
                lines.append("")
    for kind in dict.fromkeys(section.kind for section in sections):
        if tests := [test.name for test in TESTS.values() if kind in test.designs]:
            lines.append(f"--test, {kind.name} data: {', '.join(tests)}")
    return "\n".join(lines)


def _described(method: Method, measure: Measure) -> str:
    others = [
        name
        for name, alias in ALIASES.items()
        if alias.method == method.name and alias.measure in (None, measure.base)
    ]
    also = f"Also: {', '.join(others)}" if others else ""
    return ". ".join(filter(None, (method.summary, also, method.elsewhere)))
