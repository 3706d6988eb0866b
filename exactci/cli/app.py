"""Every command by name. Only the one that is run is imported and set up."""

from importlib import import_module
from typing import Annotated

import typer

from exactci.cli.options import for_typer
from exactci.cli.parsing import TextCommand, TextGroup
from exactci.support.version import __version__

# Each command's function, and whether its arguments are numbers. A negative one is then no option,
# and gets its own message.
_COMMANDS = {
    "compare": ("compare.compare", False),
    "paired": ("queries.paired", True),
    "independent": ("queries.independent", True),
    "single": ("queries.single", True),
    "stratified": ("stratified.stratified", False),
    "clustered": ("clustered.clustered", False),
    "methods": ("method_list.methods", False),
    "batch": ("batch.batch", False),
    "tally": ("tally.tally", False),
    "coverage": ("coverage.coverage", True),
    "power": ("planning.power", True),
    "sample-size": ("planning.sample_size", False),
    "min-dose": ("doses.min_dose", True),
    "poisson": ("rates.poisson", True),
    "diagnostic": ("diagnostic.diagnostic", True),
    "build-tables": ("tables.build_tables", False),
    "tables list": ("tables.list_tables", False),
    "tables show": ("tables.show", True),
    "tables verify": ("verify.verify", False),
    "validate": ("installation.validate", False),
    "warm-up": ("installation.warm_up", False),
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"exactci {__version__}")
        raise typer.Exit


def _exactci(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact confidence limits for two proportions: their difference, ratio or odds ratio.

    \b
    Examples:
      exactci paired 9 20 3
      exactci independent 21/23 19/32 --measure ratio
      exactci compare trial.csv --outcome response --arm arm --control Placebo
    """


def _tables_group() -> None:
    """List, show and prove stored tables.

    \b
    Example:
      exactci tables show paired 4
    """


def application(first_word: str = "") -> typer.Typer:
    """Return the program with the commands that begin with this word, or else with all."""
    app = typer.Typer(
        callback=_exactci,
        cls=TextGroup,
        rich_markup_mode=None,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        add_completion=not any(name.split()[0] == first_word for name in _COMMANDS),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    tables = typer.Typer(callback=_tables_group, rich_markup_mode=None, no_args_is_help=True)
    for name in [name for name in _COMMANDS if name.split()[0] == first_word] or _COMMANDS:
        home, takes_numbers = _COMMANDS[name]
        module, function = home.split(".")
        settings = {"ignore_unknown_options": True} if takes_numbers else None
        register = (tables if " " in name else app).command(
            name.split()[-1], cls=TextCommand, context_settings=settings
        )
        register(for_typer(getattr(import_module(f"exactci.cli.commands.{module}"), function)))
    if tables.registered_commands:
        app.add_typer(tables, name="tables")
    return app
