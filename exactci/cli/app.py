"""Every command by name."""

from collections.abc import Callable
from typing import Annotated

import typer

from exactci import __version__
from exactci.cli import batch, doses_and_rates, queries, studies, tables, tally, verify
from exactci.cli.options import WithPairs
from exactci.cli.terminal import guarded

# A negative count is then an argument, and gets its own message.
_NUMBERS_FIRST = {"ignore_unknown_options": True}

app = typer.Typer(
    rich_markup_mode=None,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_tables = typer.Typer(rich_markup_mode=None, no_args_is_help=True)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"exactci {__version__}")
        raise typer.Exit


@app.callback()
def _exactci(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact confidence limits for the difference of two proportions, p1 - p2.

    \b
    Examples:
      exactci paired 9 20 3
      exactci independent 21 23 19 32
    """


@_tables.callback()
def _tables_group() -> None:
    """List, show and prove stored tables.

    \b
    Example:
      exactci tables show paired 4
    """


def _add(
    group: typer.Typer, name: str, command: Callable[..., None], numbers: bool = False
) -> None:
    group.command(name, cls=WithPairs, context_settings=_NUMBERS_FIRST if numbers else None)(
        guarded(command)
    )


_add(app, "paired", queries.paired, numbers=True)
_add(app, "independent", queries.independent, numbers=True)
_add(app, "methods", queries.methods)
_add(app, "batch", batch.batch)
_add(app, "tally", tally.tally)
_add(app, "coverage", studies.coverage, numbers=True)
_add(app, "power", studies.power, numbers=True)
_add(app, "sample-size", studies.sample_size)
_add(app, "min-dose", doses_and_rates.min_dose, numbers=True)
_add(app, "poisson", doses_and_rates.poisson, numbers=True)
_add(app, "build-tables", tables.build_tables)
_add(_tables, "list", tables.list_tables)
_add(_tables, "show", tables.show, numbers=True)
_add(_tables, "verify", verify.verify)
app.add_typer(_tables, name="tables")
