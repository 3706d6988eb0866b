"""Data other than one 2×2 table: `min-dose` and `poisson`."""

import math
from typing import Annotated

from exactci.cli import options as o
from exactci.cli import wording
from exactci.model.levels import percent
from exactci.support.errors import InputError
from exactci.writing.cells import text


def min_dose(
    groups: Annotated[
        list[str] | None, o.argument("X0/N0 X1/N1 ...", "The control, then rising doses.")
    ] = None,
    delta: Annotated[
        str, o.option("--delta", "D", "A dose must beat the control by more than this.")
    ] = "0",
    level: o.Level = "0.95",
    format: o.Format = "table",
    digits: o.Digits = "6",
    tables: o.Tables = None,
    no_save: o.NoSave = False,
) -> None:
    """The minimum effective dose, by Wang's step-down.

    From the highest dose down, each is compared with the control by its one-sided lower limit.
    The chance of calling any ineffective dose effective is at most 1 - LEVEL.

    \b
    Example:
      exactci min-dose 2/20 4/20 10/20 14/20
    """
    from exactci.studies import doses

    writer = o.writer_for(format, digits)
    found = doses.min_dose(*groups or [], delta=delta, level=level, tables=tables, save=not no_save)
    steps = zip(found.groups, found.estimate, found.lower, found.status, strict=True)
    rows = [
        {"group": i, "x": x, "n": n, "estimate": estimate, "lower": lower, "status": status}
        for i, ((x, n), estimate, lower, status) in enumerate(steps, 1)
    ]
    x0, n0 = found.control
    shared = {"dose": found.dose, "level": found.level, "delta": found.delta, "x0": x0, "n0": n0}
    if writer.format == "json":
        writer.write_records([shared | {"groups": rows}])
    elif writer.format == "csv":
        writer.write_records([row | shared for row in rows])
    else:
        print(
            f"Each dose minus the control ({x0} of {n0}), from the highest down, by its "
            f"{percent(found.level)} lower\nlimit, wang (exact). A dose is effective while the "
            f"limits exceed {found.delta:.12g}.\n"
        )
        writer.write_records([{"dose": row["group"]} | row for row in rows[::-1]], hidden=["group"])
        print(f"\nMinimum effective dose: {found.dose or 'none'}")


def poisson(
    counts: Annotated[list[str] | None, o.argument("X Y", "The two counts of events.")] = None,
    exposure: Annotated[
        tuple[str, str] | None,
        o.option("--exposure", "T1 T2", "Compare the rates X/T1 and Y/T2, not the means."),
    ] = None,
    level: o.Level = "0.95",
    side: o.Side = "two-sided",
    format: o.Format = "table",
    digits: o.Digits = "6",
) -> None:
    """Limits for a difference of Poisson means or rates.

    \b
    Examples:
      exactci poisson 4 2 --side lower
      exactci poisson 12 5 --exposure 1500 1420
    """
    from exactci.studies import poisson as study

    writer = o.writer_for(format, digits)
    if counts is None or len(counts) != 2:
        raise InputError(f"Give two counts, X Y; got {len(counts or [])}.")
    found = study.poisson(*counts, exposure=exposure or (1, 1), level=level, side=side)
    t1, t2 = found.exposure
    if writer.format != "table":
        record = {"x": found.x, "y": found.y, "exposure_x": t1, "exposure_y": t2}
        names = ("level", "side", "estimate", "lower", "upper")
        writer.write_records([record | {name: getattr(found, name) for name in names}])
        return
    ends = (
        text(name, end, writer.digits) if math.isfinite(end) else f"{end}inity"
        for name, end in zip(("lower", "upper"), found, strict=True)
    )
    first, second = (f" in an exposure of {t:.12g}" if exposure else "" for t in (t1, t2))
    kind = "rate" if exposure else "mean"
    wording.print_facts(
        f"Poisson counts: group 1 has {found.x}{first}, group 2 has {found.y}{second}.",
        [
            (f"Difference {kind} 1 - {kind} 2", text("estimate", found.estimate, writer.digits)),
            (wording.interval_phrase(found.level, found.side), " to ".join(ends)),
            ("Method", "Buehler's limits (exact)"),
        ],
    )
