"""Two changes to typer's parser. All our values stay the words that were typed."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

# This method of a parameter is private. Without it, typer checks the words itself, which is slower.
_HOOK = "get_runtime_param"


class _AsTyped:
    def coerce(self, value: Any, *unused: Any, **unnamed: Any) -> Any:
        return list(value) if isinstance(value, tuple) else value


def _unchecked(parameters: list[Any]) -> list[Any]:
    """Spare typer its check that words are text. Importing pydantic for it slows a lookup."""
    for each in parameters:
        if hasattr(each, _HOOK):
            setattr(each, _HOOK, _AsTyped)
    return parameters


class TextGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _unchecked(super().get_params(ctx))


class TextCommand(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        """typer cannot declare an option that takes two words and may be repeated."""
        super().__init__(*arguments, **settings)
        for each in self.params:
            if each.multiple and len((each.metavar or "").split()) == 2:
                each.nargs = 2

    def get_params(self, ctx: Any) -> list[Any]:
        return _unchecked(super().get_params(ctx))
