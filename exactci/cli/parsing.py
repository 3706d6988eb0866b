"""Our changes to typer's parser. All our values stay the words that were typed."""

from collections import Counter
from itertools import takewhile
from typing import Any

from typer.core import TyperCommand, TyperGroup

from exactci.cli.terminal import tell
from exactci.support.options import Heading

_COMMANDS_BY_TASK = {
    "Limits from counts": ("paired", "independent", "single", "poisson", "diagnostic", "min-dose"),
    "Limits from files": ("compare", "tally", "batch", "stratified", "clustered"),
    "Choosing a method and planning a study": ("methods", "coverage", "power", "sample-size"),
    "Stored tables and the installation": ("tables", "build-tables", "validate", "warm-up"),
}

# This method of a parameter is private. Without it, typer checks the words itself, which is slower.
_HOOK = "get_runtime_param"
# Between the two words of an option whose second is optional. No argument can hold it.
WORD_SEPARATOR = "\0"
_UNCUT = 1000  # characters
_MOST_UNGROUPED = 12  # options
_ARGUMENTS = "Arguments"
# For options that users try by their names elsewhere: ours that is meant, and how to use it.
_FOR_COUNTS = "Name the columns by --outcome and --arm. For a table of counts, use exactci batch."
_FOR_SUBJECTS = "For a file with a row for each subject, use exactci compare."
_MEANT = {
    "--columns": {"--outcome": _FOR_COUNTS},
    "--design": {"--outcome": _FOR_COUNTS},
    "--outcome": {"--columns": _FOR_SUBJECTS},
    "--describe": {"--strata": "Leave it out, since compare always says what the counts mean."},
    "--alpha": {
        "--level": "Give the confidence level: for a two-sided alpha of 0.05, --level 95%. For a "
        "one-sided alpha of 0.05, --level 90% with --alternative, or --level 95% with --side.",
    },
    "--margin": {
        "--null": "For non-inferiority within 10 points, give --null -10% --alternative greater "
        "or, if the outcome is bad, --null 10% --alternative less. For a ratio or for one "
        "proportion, --null is the value to beat, such as 0.8.",
        "--equivalence": "For equivalence, give --equivalence 10%.",
        "--delta": "For a dose that must beat the control by 10 points, give --delta 10%.",
    },
}
_NO_MARGIN = "A margin belongs to a test, as in: exactci independent 36/40 35/40 --null -10%"


class _AsTyped:
    def coerce(self, value: Any, *unused: Any, **unnamed: Any) -> Any:
        return list(value) if isinstance(value, tuple) else value


def _unchecked(parameters: list[Any]) -> list[Any]:
    """Spare typer its check that words are text. Importing pydantic for it slows a lookup."""
    for each in parameters:
        if hasattr(each, _HOOK):
            setattr(each, _HOOK, _AsTyped)
    return parameters


def _with_second_word(flag: str, words: list[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        follows_value = joined[-2:-1] == [flag] or (joined and joined[-1].startswith(f"{flag}="))
        if follows_value and WORD_SEPARATOR not in joined[-1] and not word.startswith(("--", "-h")):
            joined[-1] += WORD_SEPARATOR + word
        else:
            joined.append(word)
    return joined


def _heading(parameter: Any) -> str:
    if not parameter.opts[-1].startswith("-"):
        return _ARGUMENTS
    return str(getattr(parameter, "rich_help_panel", None) or Heading.OTHER.value)


class TextGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands by task, each with the whole first sentence of its help."""
        width = max(len(name) for names in _COMMANDS_BY_TASK.values() for name in names)
        for task, names in _COMMANDS_BY_TASK.items():
            commands = [(name, self.commands[name]) for name in names if name in self.commands]
            rows = [(name.ljust(width), each.get_short_help_str(_UNCUT)) for name, each in commands]
            with formatter.section(task):
                formatter.write_dl(rows)

    def get_params(self, ctx: Any) -> list[Any]:
        return _unchecked(super().get_params(ctx))


class TextCommand(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        """typer cannot declare an option that takes two words and may be repeated."""
        super().__init__(*arguments, **settings)
        for each in self.params:
            if each.multiple and len((each.metavar or "").split()) == 2:
                each.nargs = 2

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Join the words of an option whose metavar, as in "T1 [T2]", allows a second."""
        for each in self.params:
            if each.opts[0].startswith("--") and (each.metavar or "").endswith("]"):
                args = _with_second_word(each.opts[0], args)
        options = takewhile(lambda word: word != "--", args)
        given = Counter(word.partition("=")[0] for word in options)
        self._name_what_is_meant(ctx, given)
        self._warn_of_repeats(given)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List many options under headings, by what they decide."""
        shown = [each for each in self.get_params(ctx) if each.get_help_record(ctx)]
        if len(shown) <= _MOST_UNGROUPED:
            super().format_options(ctx, formatter)
            return
        for heading in (_ARGUMENTS, *(each.value for each in Heading)):
            if rows := [each.get_help_record(ctx) for each in shown if _heading(each) == heading]:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def _name_what_is_meant(self, ctx: Any, given: Counter[str]) -> None:
        known = {each.opts[0] for each in self.params}
        for tried in (name for name in _MEANT if name in given and name not in known):
            advice = [text for ours, text in _MEANT[tried].items() if ours in known]
            if advice or tried == "--margin":
                ctx.fail(f"No such option: {tried}. {' '.join(advice) or _NO_MARGIN}")

    def _warn_of_repeats(self, given: Counter[str]) -> None:
        """An option of one value keeps the last that it is given."""
        for each in self.params:
            name = each.opts[0]
            takes_one = name.startswith("--") and each.metavar and not each.multiple
            if takes_one and given[name] > 1:
                tell(f"Warning: {name} takes one value, so only the last of {given[name]} is used.")

    def get_params(self, ctx: Any) -> list[Any]:
        return _unchecked(super().get_params(ctx))
