"""The sample size that gives a test its power, or an interval its width."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Unpack, overload

import numpy as np

from exactci.inference.asking import make_queries
from exactci.inference.options import INTERVAL, STORAGE, TESTING, Folder, Methods, Options
from exactci.inference.query import Query
from exactci.model.designs.names import PLANNED, design_class
from exactci.model.designs.single import Single
from exactci.model.levels import parse_side
from exactci.model.numbers import number_or_percent
from exactci.planning.first_guess import check_reachable, normal_size
from exactci.planning.one_arm_power import one_arm_powers
from exactci.planning.options import Aim, parse_power
from exactci.planning.plans import (
    MOST_SUBJECTS,
    PowerPlan,
    Probabilities,
    planned_queries,
    without_default_beside_test,
)
from exactci.planning.records import OutputRecord, Study, named, one_or_several
from exactci.planning.search import Allocation, Crossing, find_crossing
from exactci.planning.two_stages import TwoStages, two_stages
from exactci.planning.widths import WidthPlan, size_near
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, note, with_notes
from exactci.support.progress import announce, progress

SIZE_OPTIONS = (*INTERVAL, *TESTING, *STORAGE)
DEFAULT_POWER = 0.8
# The scan ends after this many sizes in a row on one side of the target, or √n if that is more,
# or a whole tooth of the sawtooth if that is longer still.
_SHORTEST_RUN = 10
_TEETH = 3
_SECONDS_PER_SIZE = {"blaker": 7e-3, "mid-p": 6e-5}
# An expected width has hardly any teeth.
_RUN_OF_WIDTHS = 3
_WORTH_A_WARNING = 0.01
_CORRECTIONS = 3
# The search ends if, this far beyond the first guess, the test still all but never rejects.
_HOPELESS_FACTOR = 5
_NO_POWER = 1e-9


@dataclass(frozen=True, kw_only=True)
class SampleSize(Study):
    """The sizes that reach a power or a width. The fields of the other aim are None or empty.

    `n` counts pairs, or the subjects of group 1.
    """

    design: str
    parameters: tuple[float, ...]
    measure: str | None = None
    method: str  # or the named test
    exact: bool
    level: float
    side: str
    null: float | None
    equivalence: float | None
    target_power: float | None = None
    n: int  # the first that reaches the target
    sizes: tuple[int, ...]  # (n,) or (n1, n2)
    power: float | None = None
    n_stable: int  # from here on, every size checked reaches it
    checked: tuple[int, int]  # every size in this range was computed
    powers: dict[int, float] = field(default_factory=dict)  # by size, over that range
    target_width: float | None = None
    expected_width: float | None = None  # at n
    widths: dict[int, float] = field(default_factory=dict)

    def _records(self) -> list[OutputRecord]:
        kind = PLANNED[self.design]
        study = named(kind.size_names, self.sizes) | named(kind.parameter_names, self.parameters)
        if self.target_width is None:
            found = self._fields("null", "equivalence", "target_power", "n", "power", "n_stable")
        else:
            found = self._fields("target_width", "n", "expected_width", "n_stable")
        checked = named(("checked_from", "checked_to"), self.checked)
        return [self._fields("design") | study | self._settings() | found | checked]


@overload
def sample_size(
    design: str,
    *,
    power: float | str | None = None,
    width: float | None = None,
    ratio: float | str = 1,
    stages: Literal[1] = 1,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    test: str | None = None,
    tables: Folder | None = None,
    save: bool = True,
    **probabilities: Unpack[Probabilities],
) -> SampleSize: ...


@overload
def sample_size(
    design: str,
    *,
    stages: Literal[2],
    p: float | str,
    null: float,
    power: float | str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    alternative: str | None = None,
) -> TwoStages: ...


@with_notes
def sample_size(
    design: str,
    *,
    power: float | str | None = None,
    width: float | None = None,
    ratio: float | str = 1,
    stages: int = 1,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    test: str | None = None,
    tables: Folder | None = None,
    save: bool = True,
    **probabilities: Unpack[Probabilities],
) -> SampleSize | TwoStages:
    """Find the first size that reaches a power or a width, and the size from which it stays so.

    Parameters
    ----------
    design : str
        "paired", "independent" or "single".
    power : float or str, optional
        The power to reach: 0.8 (the default), 80 or "80%".
    width : float, optional
        In place of a power: the most that the expected width of the interval may be. For a ratio
        or an efficacy, it is the width of the logarithm of the ratio.
    ratio : float
        Group 2 has this many times the subjects of group 1, rounded up.
    stages : int
        With 2, find Simon's (1989) designs for one proportion. The test is one-sided.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        A name that `exactci methods` lists, or "auto". The default is "wang" and, past its size
        limit, "scas-exact".
    null : float, optional
        The value that is tested, on the given side. The default is no effect.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    equivalence : float, optional
        Test that the measure lies between -M and M, or a ratio between 1/M and M.
    test : str, optional
        A named test of no difference, which takes the place of the method.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.
    **probabilities : float
        The truth: `p` for one group, `p1` and `p2` for two, or `p12` and `p21` for pairs. A paired
        risk ratio and the mover methods also need `p11`.

    Returns
    -------
    SampleSize, or TwoStages for two stages
        For several methods or tests, a tuple of them that has `to_frame` too.

    References
    ----------
    .. [1] Simon R (1989). Optimal two-stage designs for phase II clinical trials. Controlled
           Clinical Trials 10, 1–10.
    .. [2] Jung SH, Lee T, Kim KM, George SL (2004). Admissible two-stage designs for phase II
           cancer clinical trials. Stat Med 23, 561–569.

    Examples
    --------
    >>> sample_size("independent", p1=0.8, p2=0.4).sizes
    (24, 24)
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        null=null,
        alternative=alternative,
        equivalence=equivalence,
        test=test,
        tables=tables,
        save=save,
    )
    aim = Aim(power=power, width=width, stages=stages, ratio=ratio)
    if has_two_stages(aim):
        return plan_two_stages(design, aim, probabilities, options)
    options = without_default_beside_test(options)
    found = compare_sample_sizes(design, aim, probabilities, options)
    return one_or_several([result for _, result in found], options)


def has_two_stages(aim: Aim) -> bool:
    if str(aim.stages).strip() not in ("1", "2"):
        raise InputError(f"{mention('stages')} is 1 or 2, not {aim.stages!r}.")
    return int(aim.stages) == 2


def plan_two_stages(
    design: str, aim: Aim, truth: Mapping[str, object], options: Options
) -> TwoStages:
    if design_class(design, PLANNED) is not Single or aim.width is not None:
        raise InputError("Two stages are for the power of one proportion, the design single.")
    if options.method is not None:
        raise InputError(
            f"A design of two stages is its own test: it takes no {mention('method')}."
        )
    (query,) = planned_queries(Single, True, options)
    plan = PowerPlan(Single, query, truth, options.store())
    Allocation(plan, aim.ratio)  # it refuses a ratio
    if query.side != "lower" or query.null is None:
        raise InputError(
            "A design of two stages tests for more than the null: give "
            f"{mention('side', 'lower')}. "
            "If fewer is better, count the subjects without the event."
        )
    target = DEFAULT_POWER if aim.power is None else parse_power(aim.power)
    return two_stages(plan.at.first, query.null, query.alpha, target)


def compare_sample_sizes(
    design: str, aim: Aim, truth: Mapping[str, object], options: Options
) -> list[tuple[Query, SampleSize]]:
    """Find the sample size of each method or test that is asked for."""
    kind = design_class(design, PLANNED)
    store = options.store()
    has_cells = truth.get("p11") is not None
    if aim.width is None:
        return [
            (query, search(PowerPlan(kind, query, truth, store), aim.power, aim.ratio))
            for query in planned_queries(kind, has_cells, options)
        ]
    check_width_options(options, has_power=aim.power is not None)
    return [
        (query, search_width(WidthPlan(kind, query, truth, store), aim.width, aim.ratio))
        for query in make_queries(kind, has_cells, options)
    ]


def check_width_options(options: Options, has_power: bool) -> None:
    if (
        has_power
        or options.test
        or {options.null, options.alternative, options.equivalence} != {None}
    ):
        raise InputError(
            f"{mention('width')} plans no test: it takes no {mention('power')}, {mention('null')}, "
            f"{mention('equivalence')} or {mention('test')}."
        )
    if parse_side(options.side) != "two-sided":
        raise InputError(f"{mention('width')} needs the two-sided interval.")


def search_width(plan: WidthPlan, width: object, ratio: object) -> SampleSize:
    """Find the size roughly by a quick method, and then by the plan's own."""
    target = number_or_percent("The width", width)
    whole_range = plan.measure.highest - plan.measure.lowest  # infinite for a ratio
    if not 0 < target < whole_range:
        raise InputError(f"The width must be above 0 and less than the whole range, not {width}.")
    allocation = Allocation(plan, ratio)
    rough = plan.approximate()
    guess = size_near(rough, allocation, target)
    is_quiet = rough.is_announced and not plan.query.method.exact
    allocation.prepare(guess, _RUN_OF_WIDTHS, "width", guess // 10, is_quiet)
    widths: dict[int, float] = {}

    def reaches(sizes: range) -> list[bool]:
        widths.update(zip(sizes, plan.widths([allocation.sizes(n) for n in sizes]), strict=True))
        return [widths[n] <= target for n in sizes]

    crossing = find_crossing(reaches, size_near(plan, allocation, target, guess), _RUN_OF_WIDTHS)
    sizes = allocation.sizes(crossing.first)
    if (unbounded := plan.unbounded_share(sizes)) > _WORTH_A_WARNING:
        note(
            Kind.CAUTION,
            f"At n = {crossing.first}, the interval reaches 0 or infinity with a probability of "
            f"{unbounded:.2g}. The expected width is over the other outcomes.",
        )
    return SampleSize(
        **plan.fields(sizes),
        target_width=target,
        n=crossing.first,
        expected_width=widths[crossing.first],
        n_stable=crossing.stable,
        checked=(crossing.checked[0], crossing.checked[-1]),
        widths={n: widths[n] for n in crossing.checked},
    )


def search(plan: PowerPlan, power: object, ratio: object) -> SampleSize:
    """Find the size that reaches a power, starting from the normal approximation."""
    target = DEFAULT_POWER if power is None else parse_power(power)
    allocation = Allocation(plan, ratio)
    check_reachable(plan)
    guess = normal_size(plan, allocation.ratio, target)
    run = max(_SHORTEST_RUN, math.isqrt(guess), min(_tooth(plan, allocation.ratio), 2 * guess))
    if plan.kind is Single:
        crossing, powers = _scan_whole(plan, allocation, target, guess, run)
    else:
        crossing, powers = _scan_around(plan, allocation, target, guess, run)
    return SampleSize(
        **plan.fields(allocation.sizes(crossing.first)),
        target_power=target,
        n=crossing.first,
        power=powers[crossing.first],
        n_stable=crossing.stable,
        checked=(crossing.checked[0], crossing.checked[-1]),
        powers={n: powers[n] for n in crossing.checked},
    )


def _tooth(plan: PowerPlan, ratio: float) -> int:
    """Return the sizes over which the rarer outcome gains one expected count."""
    first, second = plan.at.first, plan.at.second
    if plan.kind is Single:
        rate = min(min(p, 1 - p) for p in (first, plan.query.null or 0.0) if 0 < p < 1)
    elif plan.kind.is_paired:
        rate = max(first, second)
    else:
        rate = max(min(first, 1 - first), ratio * min(second, 1 - second))
    return math.ceil(1 / rate) if rate > 0 else 1


def _scan_whole(
    plan: PowerPlan, allocation: Allocation, target: float, guess: int, run: int
) -> tuple[Crossing, dict[int, float]]:
    """Compute every size from 1, and go on for several teeth past the last that falls short."""
    allocation.check(guess, "power")
    found = np.empty(0)
    stable = guess
    while len(found) < (last := min(stable + max(_TEETH * run, stable // 4), MOST_SUBJECTS)):
        announce((last - len(found)) * _SECONDS_PER_SIZE.get(plan.query.method.name, 3e-5), "")
        found = np.append(found, one_arm_powers(plan, np.arange(len(found) + 1, last + 1)))
        stable = int(np.flatnonzero(found < target).max(initial=-1)) + 2
    allocation.check(stable, "power")
    first = int(np.argmax(found >= target)) + 1
    powers = dict(enumerate(found.tolist(), 1))
    (powers[first],) = plan.powers([(first,)])  # the very digits that `power` gives
    return Crossing(first, stable, range(1, len(found) + 1)), powers


def _scan_around(
    plan: PowerPlan, allocation: Allocation, target: float, guess: int, run: int
) -> tuple[Crossing, dict[int, float]]:
    """Correct the guess by exact powers, and scan around that."""
    allocation.prepare(guess, run, "power")
    powers: dict[int, float] = {}
    with progress("Searching sample sizes", 3 * run) as advance:

        def powers_at(sizes: Sequence[int]) -> list[float]:
            found = plan.powers([allocation.sizes(n) for n in sizes])
            powers.update(zip(sizes, found, strict=True))
            advance(min(len(powers), 3 * run - 1))
            if sizes[-1] > _HOPELESS_FACTOR * (guess + run) and found[-1] < _NO_POWER:
                raise InputError(
                    f"{plan.fields(allocation.sizes(guess))['method']} has no power at these "
                    f"probabilities, even at n = {sizes[-1]:,}. Its limit may be undefined at a "
                    "cell that is always 0. Choose another method."
                )
            return found

        start = guess
        for _ in range(_CORRECTIONS):  # scale by how far the approximation is off at this size
            exact, _ = powers_at([start, start + 1])  # a second core has the neighbour for free
            factor = guess / normal_size(plan, allocation.ratio, min(max(exact, 1e-3), 1 - 1e-9))
            start = max(round(start * min(max(factor, 0.5), 1.5)), 1)
        crossing = find_crossing(lambda sizes: [p >= target for p in powers_at(sizes)], start, run)
    return crossing, powers
