"""docs/library.md, made from the docstrings. Run this file to rewrite it."""

import dataclasses
import inspect
import re

import typer.main
from running import ROOT

import exactci
from exactci.cli.app import application

PAGE = ROOT / "docs" / "library.md"

_HEAD = """# The Python library

<!-- `make docs` writes this page from the docstrings. -->

These names are the whole public library. Submodules may change in any release.

A keyword means what the command's option of that name does, and `help()` has each with examples.
Counts may be numbers, lists, arrays or pandas columns, which are matched by their index. A table
may be a `Tally`, a pandas or polars frame, a dict of columns or a path.

A result is frozen. Its `to_frame()` gives a pandas frame, and its `notes` say what was left out and
what to beware of. An interval unpacks as `lower, upper`, and has the
[fields](queries.md#output-fields) of `per_arm` and `nnt` where they apply.
Bad input raises `InputError`.

```pycon
>>> from exactci import *
```
"""
_COMMANDS = typer.main.get_command(application()).commands.values()
_OPTIONS = {each.name for command in _COMMANDS for each in command.params if "--" in each.opts[0]}
_OF_ARMS = [f"{name}{end}" for name in ("p1", "p2", "nnt") for end in ("", "_lower", "_upper")]
_WITH_EXAMPLES = ("independent", "tally", "batch", "report")
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n?((?:^ +.*\n?)*)", re.MULTILINE)


def _entries(body):
    """Yield the heading and the text of each entry of a NumPy-style section."""
    for heading, text in _ENTRY.findall(body):
        yield heading.split(" : ")[0], " ".join(text.split())


def _parameter_rows(body, described):
    """Leave out the options of the commands, and what an earlier function has described."""
    rows = []
    for names, text in _entries(body):
        is_option = set(names.split(", ")) <= _OPTIONS
        if not is_option and (names, text) not in described:
            described.add((names, text))
            rows.append(f"- `{names}`: {text}")
    return "\n".join(rows)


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
            rows = [f"- `{names}`: {text}" for names, text in _entries(body)]
            paragraphs.append("\n".join(rows))
        elif title == "Returns":
            for kind, text in _entries(body):
                text = text.removeprefix("It unpacks as `lower, upper`.")
                paragraphs.append(f"It returns `{kind}`. {text}".strip())
        elif title == "Examples" and name in _WITH_EXAMPLES:
            paragraphs.append(f"```pycon\n{body.strip()}\n```")
        elif title not in ("Raises", "References", "Examples"):
            paragraphs.append(body.strip())
    if dataclasses.is_dataclass(thing):
        names = [each.name for each in dataclasses.fields(thing) if not each.name.startswith("_")]
        if issubclass(thing, exactci.Interval) and thing is not exactci.Interval:
            inherited = {each.name for each in dataclasses.fields(exactci.Interval)}
            inherited |= set(_OF_ARMS)
            names = [each for each in names if each not in inherited]
            paragraphs.append("It adds the fields " + ", ".join(f"`{n}`" for n in names) + ".")
        elif "Attributes" not in parts:
            paragraphs.append("Its fields are " + ", ".join(f"`{n}`" for n in names) + ".")
    return "\n\n".join(filter(None, paragraphs))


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
