"""Stored tables: `build-tables`, `tables list` and `tables show`."""

import time
from dataclasses import replace
from itertools import product
from typing import Annotated

from exactci.building.whole_table import TABLE_OPTIONS, table_method, whole_table
from exactci.cli import options as o
from exactci.cli.destination import (
    Destination,
    Display,
)
from exactci.cli.terminal import tell
from exactci.inference.options import Options
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.designs.grid import GridDesign, Independent, Paired
from exactci.model.designs.names import design_of
from exactci.model.levels import DEFAULT_ALPHAS, parse_alpha
from exactci.model.measures import parse_contrast
from exactci.model.numbers import whole_number
from exactci.store.folders import NO_HOME, shipped_folder, user_folder
from exactci.store.table import TableKey
from exactci.support.errors import InputError
from exactci.support.options import listed
from exactci.support.phrases import plural
from exactci.support.progress import announce
from exactci.support.threads import core_count
from exactci.writing.presenters.stored_tables import (
    bytes_phrase,
    cost_phrase,
    present_inventory,
    present_table,
)

# Listing a request takes seconds at this size, and building it years.
_MOST_TABLES = 1_000_000
_MOST_JOBS = 1024
_ALPHAS = ",".join(map(str, DEFAULT_ALPHAS))


@o.options_of(Options, "measure", "tables")
def build_tables(
    *,
    n: Annotated[o.Texts, o.option("--n", "SIZES", "Numbers of pairs: 1..60 or 20,40.")] = None,
    n1: Annotated[o.Texts, o.option("--n1", "SIZES", "Sizes of group 1.")] = None,
    n2: Annotated[o.Texts, o.option("--n2", "SIZES", "Sizes of group 2.")] = None,
    alpha: Annotated[
        o.Texts, o.option("--alpha", "ALPHAS", f"One-sided errors. Default: {_ALPHAS}.")
    ] = None,
    method: Annotated[
        o.Texts, o.option("--method", "NAMES", "Exact methods. Default: wang.")
    ] = None,
    jobs: Annotated[o.Text, o.option("--jobs", "J", "Tables at once. Default: all cores.")] = None,
    scheduler: Annotated[
        o.Text, o.option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    dry_run: Annotated[bool, o.flag("--dry-run", "Only estimate the time and space.")] = False,
    options: Options,
) -> None:
    """Compute tables ahead of use.

    Tables that the folder already holds are skipped, so a stopped build resumes. An alpha of 0.025
    serves a two-sided 95%. For a paired ratio, N counts the pairs with any success.

    \b
    Examples:
      exactci build-tables --n 1..60
      exactci build-tables --n1 1..30 --n2 20,40 --alpha 0.025 --measure ratio
    """
    from exactci.building import build, cost

    alphas = list(map(parse_alpha, listed("--alpha", o.joined(alpha or [_ALPHAS]))))
    methods = listed("--method", o.joined(method or [DEFAULT_METHOD]))
    threads = None if jobs is None else whole_number("--jobs", jobs)
    if threads is not None and not 1 <= threads <= _MOST_JOBS:
        raise InputError(f"--jobs must be from 1 to {_MOST_JOBS}, not {threads}.")
    folder = user_folder(options.tables)
    started = time.monotonic()
    measure = parse_contrast(options.measure)
    if folder is None:
        raise InputError(NO_HOME)
    designs = _designs(o.joined(n), o.joined(n1), o.joined(n2), len(alphas) * len(methods))
    designs = [replace(design, measure=measure) for design in designs]
    keys, held = build.plan_build(designs, alphas, methods, folder)
    _tell_of_shipped(keys)
    count = plural(len(keys), "table")
    skipped = f" {held:,} already there." if held else ""
    seconds = sum(map(cost.seconds_to_build, keys))
    size = bytes_phrase(sum(map(cost.bytes_on_disk, keys)))
    if dry_run:
        print(f"{count} to build: {cost_phrase(seconds)} and {size}.{skipped}")
        return
    if scheduler is None:
        longest = max(map(cost.seconds_to_build, keys), default=0)
        wall = max(seconds / (threads or core_count()), longest)
        announce(wall, f"It is {count}, {size}. Fewer alphas, or a --scheduler, would be quicker.")
    else:
        announce(seconds, f"That is on one core, for {count}. The cluster shares it.")
    if keys:
        build.build(keys, folder, threads, scheduler)
    print(f"Built {count} in {folder} ({time.monotonic() - started:.1f} s).{skipped}")


def _tell_of_shipped(keys: list[TableKey]) -> None:
    shipped = sum((shipped_folder() / key.file_name).exists() for key in keys)
    if shipped:
        which = "These tables" if shipped == len(keys) else f"Of these tables, {shipped:,}"
        tell(f"{which} already ship with exactci, and a query finds them without this command.")


def _designs(n: str | None, n1: str | None, n2: str | None, tables_each: int) -> list[GridDesign]:
    from exactci.cli.ranges import parse_sizes

    if (n1 is None) != (n2 is None) or (n is None and n1 is None):
        raise InputError("Give --n for paired tables, or both --n1 and --n2 for independent ones.")
    pairs = [] if n is None else parse_sizes("--n", n)
    first = [] if n1 is None else parse_sizes("--n1", n1)
    second = [] if n2 is None else parse_sizes("--n2", n2)
    count = (len(pairs) + len(first) * len(second)) * tables_each
    if count > _MOST_TABLES:
        raise InputError(
            f"That is {count:,} tables, and the limit for one run is {_MOST_TABLES:,}."
        )
    return [*(Paired((size,)) for size in pairs), *map(Independent, product(first, second))]


@o.options_of(Options, "measure", "tables")
@o.options_of(Display, "format")
def list_tables(*, options: Options, display: Display) -> None:
    """List your tables and the shipped ones.

    The table format sums them up; csv and json give one row for each, of one measure.

    \b
    Example:
      exactci tables list
    """
    destination = Destination(display)
    folders = {"user": user_folder(options.tables), "shipped": shipped_folder()}
    destination.show(present_inventory(folders, options.measure))


@o.options_of(Options, *TABLE_OPTIONS)
@o.options_of(Display, "format", "output", "plot")
def show(
    design: o.DesignName,
    sizes: o.SizeWords = None,
    *,
    alpha: Annotated[str, o.option("--alpha", "ALPHA", "The one-sided error.")] = "0.025",
    options: Options,
    display: Display,
) -> None:
    """Print every sample point in rank order, at full precision.

    A missing table is computed. For a paired ratio, N counts the pairs with any success.

    \b
    Examples:
      exactci tables show paired 4 --alpha 0.05
      exactci tables show independent 10 10 --format csv
    """
    destination = Destination(display, reads=[options.order])
    options = o.with_order(options)
    space = design_of(design, sizes or [], parse_contrast(options.measure))
    method = table_method(space, options)
    whole = whole_table(space, method, parse_alpha(alpha), options.store())
    destination.show(present_table(whole, space, method))
