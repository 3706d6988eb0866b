"""Data other than one 2×2 table: `min-dose` and `poisson`."""

import math
from typing import Annotated, Any

import typer

from exactci.cli import options as o
from exactci.cli.facts import spoken
from exactci.inference.options import STORAGE, Options
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model import levels
from exactci.model.measure_names import parse_measure
from exactci.model.measures import DIFFERENCE, EFFICACY
from exactci.support.errors import InputError
from exactci.writing import wording
from exactci.writing.output import parse_format

_POISSON_LABELS = {
    "difference": "Difference {0} 1 - {0} 2",
    "ratio": "Ratio {0} 1/{0} 2",
    "efficacy": "Efficacy 1 - {0} 1/{0} 2",
}


@o.options_of(Options, "level", "method", *STORAGE)
def min_dose(
    groups: Annotated[
        list[str] | None, o.argument("X0/N0 X1/N1 ...", "The control, then rising doses.")
    ] = None,
    delta: Annotated[
        str, o.option("--delta", "D", "A dose must beat the control by more than this.")
    ] = "0",
    *,
    options: Options,
    measure: Annotated[o.Text, typer.Option(hidden=True)] = None,
    format: o.Format = "table",
    digits: o.Decimals = str(o.DEFAULT_DIGITS),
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
    if parse_measure(measure) != DIFFERENCE:
        raise InputError("min-dose compares differences only, and takes no other measure.")
    asked = {name: getattr(options, name) for name in ("level", "method", *STORAGE)}
    found = doses.min_dose(*groups or [], delta=delta, **asked)
    steps = zip(found.groups, found.estimate, found.lower, found.status, strict=True)
    rows = [
        {"group": i, "x": x, "n": n, "estimate": estimate, "lower": lower, "status": status}
        for i, ((x, n), estimate, lower, status) in enumerate(steps, 1)
    ]
    methods = list(dict.fromkeys(found.method))
    if options.method is not None or methods != [DEFAULT_METHOD]:
        rows = [row | {"method": name} for row, name in zip(rows, found.method, strict=True)]
    x0, n0 = found.control
    shared = {"dose": found.dose, "level": found.level, "delta": found.delta, "x0": x0, "n0": n0}
    if writer.format == "json":
        writer.write_records([shared | {"groups": rows}])
    elif writer.format == "csv":
        writer.write_records([row | shared for row in rows])
    else:
        print(
            f"Each dose minus the control ({x0} of {n0}), from the highest down, by its "
            f"{levels.percent(found.level)} lower\nlimit, "
            f"{wording.method_phrase(' or '.join(methods), found.exact)}. A dose is effective "
            f"while the limits exceed {found.delta:.12g}.\n"
        )
        writer.write_records([{"dose": row["group"]} | row for row in rows[::-1]], hidden=["group"])
        print(f"\nMinimum effective dose: {found.dose or 'none'}")


@o.options_of(Options, "level", "side")
def poisson(
    counts: Annotated[list[str] | None, o.argument("X Y", "The two counts of events.")] = None,
    exposure: Annotated[
        tuple[str, str] | None,
        o.option("--exposure", "T1 T2", "Compare the rates X/T1 and Y/T2, not the means."),
    ] = None,
    *,
    measure: Annotated[
        o.Text, o.option("--measure", "MEASURE", "difference (the default), ratio or efficacy.")
    ] = None,
    method: Annotated[
        o.Text, o.option("--method", "NAME", "For the difference: wang, or the tighter buehler-lr.")
    ] = None,
    options: Options,
    format: o.Format = "table",
    digits: o.Digits = None,
    percent: Annotated[bool, o.flag("--percent", "Show an efficacy in percent.")] = False,
) -> None:
    """Limits for a difference or a ratio of Poisson means or rates.

    \b
    Examples:
      exactci poisson 4 2 --side lower
      exactci poisson 12 5 --exposure 1500 1420 --method buehler-lr
      exactci poisson 8 162 --exposure 2.214 2.222 --measure efficacy
    """
    from exactci.studies import poisson as study

    chosen = parse_measure(measure)
    if percent and chosen != EFFICACY:
        raise InputError("--percent is for --measure efficacy: a rate is not a share.")
    writer = o.results_writer(parse_format(format), digits, percent, Options(measure=measure))
    if counts is None or len(counts) != 2:
        raise InputError(f"Give two counts, X Y; got {len(counts or [])}.")
    asked: Any = {
        "measure": measure,
        "method": method,
        "level": options.level,
        "side": options.side,
    }
    found = study.poisson(*counts, exposure=exposure or (1, 1), **asked)
    t1, t2 = found.exposure
    if writer.format != "table":
        is_plain = measure is None and method is None
        names = ("measure", "method") * (not is_plain) + (
            "level",
            "side",
            "estimate",
            "lower",
            "upper",
        )
        record = {"x": found.x, "y": found.y, "exposure_x": t1, "exposure_y": t2}
        record |= {name: getattr(found, name) for name in names}
        if is_plain:  # programs know its open end as an empty cell
            record |= {end: math.nan for end in ("lower", "upper") if math.isinf(record[end])}
        writer.write_records([record])
        return
    ends = (spoken(writer.style, *end) for end in zip(("lower", "upper"), found, strict=True))
    first, second = (f" in an exposure of {t:.12g}" if exposure else "" for t in (t1, t2))
    kind = "rate" if exposure else "mean"
    label = _POISSON_LABELS[chosen.name].format(kind) + ", %" * percent
    facts = [
        (label, spoken(writer.style, "estimate", found.estimate)),
        (wording.interval_phrase(found.level, found.side), " to ".join(ends)),
        ("Method", wording.method_phrase(found.method, exact=True)),
    ]
    if found.method == "wang":
        facts += [("Usually tighter", "--method buehler-lr, which is exact too")]
    heading = f"Poisson counts: group 1 has {found.x}{first}, group 2 has {found.y}{second}."
    wording.print_facts(heading, facts)
