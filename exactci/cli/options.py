"""The options that commands share. Values stay text: the library parses them and names faults."""

import re
from collections.abc import Callable, Sequence
from dataclasses import Field, dataclass, replace
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from exactci.cli.terminal import guarded
from exactci.inference.options import Options
from exactci.support.errors import InputError, suggestion
from exactci.support.options import Heading, declared

Command = Callable[..., None]
Texts = list[str] | None

_LOOKS_LIKE_AN_OPTION = re.compile(r"--|-[A-Za-z]")


def _refuse_unknown_options(context: typer.Context, values: Any) -> Any:
    for value in [values] if isinstance(values, str) else values or ():
        if _LOOKS_LIKE_AN_OPTION.match(value):
            name = value.partition("=")[0]
            known = (flag for each in context.command.params for flag in each.opts if "-" in flag)
            context.fail(f"No such option: {name}.{suggestion(name, known)}")
    return values


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, callback=_refuse_unknown_options)


def option(
    flag: str, metavar: str, text: str, heading: Heading = Heading.OTHER, **more: Any
) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=heading.value, **more)


@dataclass(frozen=True)
class _OptionGroup:
    """Some fields of a class of options, as one command takes them."""

    kind: type
    fields: list[Field[Any]]
    defaults: dict[str, Any]

    def parameters(self, first: Sequence[str]) -> list[Parameter]:
        return [_parameter(each, self._default(each), each.name in first) for each in self.fields]

    def gathered(self, typed: dict[str, Any]) -> Any:
        """Take this group's options out of those that were typed, and return them as one."""
        values = {each.name: self._value(each, typed.pop(each.name)) for each in self.fields}
        return self.kind(**values)

    def _default(self, declaration: Field[Any]) -> Any:
        return self.defaults.get(declaration.name, declaration.default)

    def _value(self, declaration: Field[Any], typed: Any) -> Any:
        kind = declaration.metadata["kind"]
        if kind == "flag":
            return typed != self._default(declaration)
        if kind != "text" and not typed:
            return self._default(declaration)
        return ",".join(typed) if kind == "list" else typed


def options_of(kind: type, *names: str, **defaults: Any) -> Callable[[Command], Command]:
    """Give a command these options of a class, or all. It receives them as one of that class."""

    def declare(command: Command) -> Command:
        groups = vars(command).setdefault("option_groups", {})
        groups[kind] = _OptionGroup(kind, declared(kind, names), defaults)
        return command

    return declare


def opening_with(*names: str) -> Callable[[Command], Command]:
    """Let a command's help show these options before all others."""

    def declare(command: Command) -> Command:
        vars(command)["first_options"] = names
        return command

    return declare


def for_typer(command: Command) -> Command:
    """Return the command with a keyword for each option, and guarded against every failure."""
    own = signature(command)
    by_kind = vars(command).get("option_groups", {})
    groups: dict[str, _OptionGroup] = {}
    parameters: list[Parameter] = []
    for name, parameter in own.parameters.items():
        if isinstance(parameter.annotation, type) and parameter.annotation in by_kind:
            groups[name] = by_kind[parameter.annotation]
            parameters += groups[name].parameters(vars(command).get("first_options", ()))
        else:
            parameters.append(parameter)

    @wraps(command)
    def run(**typed: Any) -> None:
        with guarded():
            gathered = {name: group.gathered(typed) for name, group in groups.items()}
            command(**gathered, **typed)

    run.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameter(declaration: Field[Any], default: Any, is_first: bool) -> Parameter:
    """Return the parameter by which typer knows a declared option."""
    metavar, text, kind = (declaration.metadata[key] for key in ("metavar", "help", "kind"))
    heading = Heading.FIRST if is_first else declaration.metadata["heading"]
    prefix = "--no-" if default is True else "--"
    name = prefix + declaration.name.replace("_", "-")
    annotation: Any = Annotated[Texts, option(name, metavar, text, heading)]
    if kind == "flag":
        annotation = Annotated[bool, flag(name, text, heading)]
        default = False
    elif kind == "text":
        annotation = Annotated[Text, option(name, metavar, text, heading)]
        default = None if default is None else str(default)
    elif kind == "pairs":  # left unconverted, since `TextCommand` makes each a tuple
        unconverted = option(name, metavar, text, heading, parser=lambda words: words)
        annotation = Annotated[list[object] | None, unconverted]
    elif default is not None:
        default = [default]
    return Parameter(
        declaration.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def joined(words: list[str] | None) -> str | None:
    """Join the occurrences of a list option, which add up."""
    return ",".join(words) if words else None


def flag(name: str, text: str, heading: Heading = Heading.OTHER) -> Any:
    return typer.Option(name, help=text, rich_help_panel=heading.value)


Text = str | None
FILE_HELP = "CSV, a workbook, SAS, Stata, SPSS, Parquet or JSON lines. Default: standard input."

DesignName = Annotated[str, argument("DESIGN", "paired or independent.")]
PlannedName = Annotated[str, argument("DESIGN", "paired, independent or single.")]
SizeWords = Annotated[list[str] | None, argument("SIZES", "N1 N2 if independent, and else N.")]
InputFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help=FILE_HELP, show_default=False),
]


StudyFiles = Annotated[
    Texts, typer.Argument(metavar="FILE", help=f"{FILE_HELP} Two files hold pairs.")
]


def paths_read(files: list[str], subjects: object) -> list[str]:
    """Return a study's files with that of its subjects, and refuse too many."""
    paths = [*files, *([str(subjects)] if subjects else [])]
    if len(files) > 2:
        raise InputError(f"Give one file, or two that hold pairs; got {len(files)}.")
    if paths.count("-") > 1:
        raise InputError("Only one of the files can be standard input.")
    return paths


def with_order(options: Options) -> Options:
    """Return the options with the file that `--order` names read."""
    if options.order is None:
        return options
    from exactci.methods.exact.user_order import user_order
    from exactci.reading.points import read_points
    from exactci.reading.source import Source

    design, columns = read_points(Source(str(options.order)), ["score"])
    return replace(options, order=user_order(columns["score"], design))
