"""docs/library.md, made from the docstrings. Run this file to rewrite it."""

import dataclasses
import inspect
import re

from running import ROOT

import exactci

PAGE = ROOT / "docs" / "library.md"

_HEAD = """# The Python library

<!-- `make docs` writes this page from the docstrings. -->

These names are the whole public library. Submodules may change in any release.

Counts may be numbers, lists, arrays or pandas columns, which are matched by their index. A result
is frozen, and its `to_frame()` gives a pandas frame. Bad input raises `InputError`.

```pycon
>>> from exactci import *
```
"""
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n?((?:^ +.*\n?)*)", re.MULTILINE)


def _entries(body):
    """Yield the heading and the text of each entry of a NumPy-style section."""
    for heading, text in _ENTRY.findall(body):
        yield heading.split(" : ")[0], " ".join(text.split())


def _parameter_rows(body, described):
    """A parameter that an earlier function describes in the same words is only named."""
    rows, repeated = [], []
    for names, text in _entries(body):
        if (names, text) in described:
            repeated.append(f"`{names}`")
            continue
        described.add((names, text))
        rows.append(f"| `{names}` | {text} |")
    lines = ["| Parameter | Meaning |", "|---|---|", *rows] if rows else []
    if repeated:
        lines += ["", f"As above: {', '.join(repeated)}."]
    return "\n".join(lines).strip()


def _call(name, function):
    signature = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return f"`{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}`"


def _described(name, described):
    thing = getattr(exactci, name)
    summary, *parts = _SECTION.split(inspect.getdoc(thing))
    paragraphs = [f"### {name}", summary.strip()]
    if inspect.isfunction(thing):
        paragraphs.insert(1, _call(name, thing))
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        if title == "Parameters":
            paragraphs.append(_parameter_rows(body, described))
        elif title == "Attributes":
            rows = [f"| `{names}` | {text} |" for names, text in _entries(body)]
            paragraphs.append("\n".join(["| Field | Meaning |", "|---|---|", *rows]))
        elif title == "Returns":
            paragraphs += [f"It returns `{kind}`. {text}".strip() for kind, text in _entries(body)]
        elif title == "Examples":
            paragraphs.append(f"```pycon\n{body.strip()}\n```")
        elif title != "Raises":
            paragraphs.append(body.strip())
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
        if issubclass(thing, exactci.Interval) and thing is not exactci.Interval:
            names = names[len(dataclasses.fields(exactci.Interval)) :]
            paragraphs.append("It adds the fields " + ", ".join(f"`{n}`" for n in names) + ".")
        elif "Attributes" not in parts:
            paragraphs.append("Its fields are " + ", ".join(f"`{n}`" for n in names) + ".")
    return "\n\n".join(paragraphs)


def library_page():
    queries = ["independent", "paired", "single", "stratified", "poisson", "diagnostic"]
    others = [name for name in exactci.__all__ if name.islower() and name not in queries]
    classes = sorted(
        (name for name in exactci.__all__ if not name.islower()),
        key=lambda name: (name != "Interval", not name.endswith("Interval")),
    )
    described = set()
    blocks = [_HEAD.strip()]
    for title, names in (("Intervals", queries), ("Other functions", others), ("Types", classes)):
        blocks += [f"## {title}", *(_described(name, described) for name in names)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(library_page(), "utf-8")
