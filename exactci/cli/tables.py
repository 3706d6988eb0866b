"""Stored tables: `build-tables`, `tables list` and `tables show`."""

import math
import time
from itertools import groupby, product
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.cli import wording
from exactci.cli.terminal import tell
from exactci.methods.registry import DEFAULT_METHOD, choose_method
from exactci.model.designs import Design, Independent, Paired, design_of
from exactci.model.levels import DEFAULT_ALPHAS, parse_alpha
from exactci.model.numbers import whole_number
from exactci.store.folders import shipped_folder, user_folder
from exactci.support.errors import InputError
from exactci.support.options import listed
from exactci.support.phrases import plural

# Listing a request takes seconds at this size, and building it years.
_MOST_TABLES = 1_000_000
_MOST_JOBS = 1024
_ROWS_AT_ONCE = 100_000


def build_tables(
    n: Annotated[o.Text, o.option("--n", "SIZES", "Numbers of pairs: 1..60 or 20,40.")] = None,
    n1: Annotated[o.Text, o.option("--n1", "SIZES", "Sizes of group 1.")] = None,
    n2: Annotated[o.Text, o.option("--n2", "SIZES", "Sizes of group 2.")] = None,
    alpha: Annotated[
        str, o.option("--alpha", "ALPHAS", "One-sided errors: 0.025 serves a two-sided 95%.")
    ] = ",".join(map(str, DEFAULT_ALPHAS)),
    method: Annotated[str, o.option("--method", "NAMES", "Exact methods.")] = DEFAULT_METHOD,
    jobs: Annotated[o.Text, o.option("--jobs", "J", "Tables at once. Default: all cores.")] = None,
    scheduler: Annotated[
        o.Text, o.option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    dry_run: Annotated[bool, o.flag("--dry-run", "Only estimate the time and space.")] = False,
    tables: o.Tables = None,
) -> None:
    """Compute tables ahead of use.

    Tables that the folder already holds are skipped, so a stopped build resumes.

    \b
    Examples:
      exactci build-tables --n 1..60
      exactci build-tables --n1 1..30 --n2 20,40 --alpha 0.025
    """
    from exactci.catalogue import build, cost

    alphas, methods = (
        list(map(parse_alpha, listed("--alpha", alpha))),
        listed("--method", method),
    )
    threads = None if jobs is None else whole_number("--jobs", jobs)
    if threads is not None and not 1 <= threads <= _MOST_JOBS:
        raise InputError(f"--jobs must be from 1 to {_MOST_JOBS}, not {threads}.")
    folder, started = user_folder(tables), time.monotonic()
    designs = _designs(n, n1, n2, len(alphas) * len(methods))
    keys, held = build.plan_build(designs, alphas, methods, folder)
    count, skipped = plural(len(keys), "table"), f" {held:,} already there." * bool(held)
    seconds = sum(map(cost.seconds_to_build, keys))
    size = _bytes_phrase(sum(map(cost.bytes_on_disk, keys)))
    estimate = f"about {seconds / 3600:.3g} core-hours{_shorter_units(seconds)} and {size}"
    if dry_run:
        print(f"{count} to build: {estimate}.{skipped}")
        return
    if seconds > 600:
        tell(f"Building {count}: {estimate}.")
    if keys:
        build.build(keys, folder, threads, scheduler)
    print(f"Built {count} in {folder} ({time.monotonic() - started:.1f} s).{skipped}")


def _designs(n: str | None, n1: str | None, n2: str | None, tables_each: int) -> list[Design]:
    from exactci.cli.ranges import parse_sizes

    if (n1 is None) != (n2 is None) or (n is None and n1 is None):
        raise InputError("Give --n for paired tables, or both --n1 and --n2 for independent ones.")
    given = {"--n": n, "--n1": n1, "--n2": n2}
    pairs, *arms = ([] if text is None else parse_sizes(f, text) for f, text in given.items())
    if (count := (len(pairs) + math.prod(map(len, arms))) * tables_each) > _MOST_TABLES:
        raise InputError(
            f"That is {count:,} tables, and the limit for one run is {_MOST_TABLES:,}."
        )
    return [*(Paired((size,)) for size in pairs), *map(Independent, product(*arms))]


def _shorter_units(seconds: float) -> str:
    if seconds >= 3600:
        return ""
    return f" ({seconds / 60:.0f} min)" if seconds >= 120 else f" ({seconds:.1f} s)"


def _bytes_phrase(size: float) -> str:
    power = min(int(math.log10(max(size, 1)) + 0.001) // 3, 4)
    return f"{size / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"


def list_tables(format: o.Format = "table", tables: o.Tables = None) -> None:
    """List your tables and the shipped ones.

    The table format sums them up; csv and json give one row for each.

    \b
    Example:
      exactci tables list
    """
    from exactci.catalogue.inventory import inventory

    writer = o.writer_for(format, None)
    folders = {"user": user_folder(tables), "shipped": shipped_folder()}
    found = {origin: inventory(folder) for origin, folder in folders.items()}
    if writer.format != "table":
        writer.write_records(
            [
                {
                    "origin": origin,
                    "design": key.design.name,
                    **size_columns(key.design),
                    "method": key.method,
                    "alpha": key.alpha,
                    "bytes": size,
                    "path": str(path),
                }
                for origin, entries in found.items()
                for key, path, size in entries
            ]
        )
        return
    for origin, entries in found.items():
        title = "Your tables" if origin == "user" else "\nShipped tables"
        size = _bytes_phrase(sum(entry.size for entry in entries))
        print(f"{title}, in {folders[origin]}: {len(entries):,} ({size})")
        rows = []
        kinds = groupby(entries, lambda e: (e.key.method, e.key.design.name, e.key.alpha))
        for (name, design, alpha), group in kinds:
            sizes = [entry.key.design.sizes for entry in group]
            row = {"method": name, "design": design, "alpha": alpha, "tables": len(sizes)}
            rows.append(row | {"sizes": _sizes_phrase(sizes)})
        o.writer_for(format, None).write_records(rows)


def size_columns(design: Design | None) -> dict[str, int | None]:
    """The same three for both designs, so that they can share a CSV."""
    sizes = dict(zip(design.size_names, design.sizes, strict=True)) if design else {}
    return {name: sizes.get(name) for name in ("n", "n1", "n2")}


def _sizes_phrase(sizes: list[tuple[int, ...]]) -> str:
    """Runs of neighbours as ranges. The sizes are sorted, and the smaller arm comes first."""
    largest = sizes[-1][-1]
    if len(sizes) > 3 and len(sizes[0]) == 2 and len(sizes) == math.comb(largest + 1, 2):
        return f"1..{largest} x 1..{largest}"
    runs = []
    for _, run in groupby(enumerate(sizes), lambda e: (e[1][:-1], e[1][-1] - e[0])):
        first, *rest = (size for _, size in run)
        runs.append("x".join(map(str, first)) + (f"..{rest[-1][-1]}" if rest else ""))
    return ", ".join(runs if len(runs) <= 12 else [*runs[:8], "...", runs[-1]])


def show(
    design: o.DesignName,
    sizes: o.Sizes = None,
    alpha: Annotated[str, o.option("--alpha", "ALPHA", "The one-sided error.")] = "0.025",
    method: o.Method = DEFAULT_METHOD,
    order: o.Order = None,
    format: o.Format = "table",
    plot: o.Plot = None,
    tables: o.Tables = None,
    no_save: o.NoSave = False,
) -> None:
    """Print every sample point in rank order, at full precision.

    A missing table is computed.

    \b
    Examples:
      exactci tables show paired 4 --alpha 0.05
      exactci tables show independent 10 10 --format csv
    """
    from exactci.catalogue.whole_table import table

    writer, figure, own_order = o.writer_for(format, None), o.figure_from(plot), o.order_from(order)
    space, chosen = design_of(design, sizes or []), choose_method(method, own_order)
    whole = table(
        design,
        *space.sizes,
        alpha=alpha,
        method=method,
        order=own_order,
        tables=tables,
        save=not no_save,
    )
    error = (
        f"two-sided error {2 * whole.alpha:.12g}"
        if chosen.two_sided
        else f"one-sided error {whole.alpha:.12g}"
    )
    title = f"{whole.method} ({'exact' if chosen.exact else 'approximate'}), "
    title += f"{wording.design_phrase(space)}, {error}"
    if figure:
        from exactci.writing.plots import ranked_space_plot

        ranked_space_plot(figure, title, whole)
    if writer.format == "table":
        print(f"Limits for p1 - p2: {title}.\n")
    columns: dict[str, Any] = {**whole.points, "rank": whole.rank}
    columns |= {"lower": whole.lower, "upper": whole.upper}
    for start in range(0, len(whole.rank), _ROWS_AT_ONCE):
        writer.write({name: c[start : start + _ROWS_AT_ONCE] for name, c in columns.items()})
