"""The exact power of the test that a method's limits imply, or of a named test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Unpack

from exactci.inference.asking import answerable
from exactci.inference.options import (
    INTERVAL,
    LOOKS,
    STORAGE,
    TESTING,
    Folder,
    Methods,
    Options,
    Order,
    Rules,
)
from exactci.inference.query import SIDE_OF_ALTERNATIVE, Query
from exactci.model.designs.base import SizedDesign
from exactci.model.designs.names import PLANNED, PlannedDesign, planned_design
from exactci.model.designs.single import Single
from exactci.model.levels import parse_side
from exactci.planning.least_effect import EffectPlan
from exactci.planning.options import parse_power
from exactci.planning.plans import (
    PowerPlan,
    Probabilities,
    Sizes,
    planned_queries,
    without_default_beside_test,
)
from exactci.planning.records import OutputRecord, Study, named, one_or_several
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import with_notes
from exactci.support.phrases import spelled
from exactci.support.progress import announce
from exactci.support.threads import wall_seconds

POWER_OPTIONS = (*INTERVAL, "order", *TESTING, *LOOKS, *STORAGE)
_CURVE_POINTS = 40


@dataclass(frozen=True, kw_only=True)
class Power(Study):
    """The `power` of a test at the true `parameters`. The other fields say what was asked."""

    design: str
    sizes: tuple[int, ...]
    parameters: tuple[float, ...]  # (p12, p21[, p11]) or (p1, p2)
    measure: str | None = None
    method: str  # or the named test
    exact: bool
    level: float
    side: str
    null: float | None
    equivalence: float | None
    power: float
    early_stop: float | None = None  # the chance to stop at an interim look
    expected_n: float | None = None
    target_power: float | None = None  # if the least effect with this power was asked for
    effect: float | None = None  # that effect, on the scale of the measure

    def _records(self) -> list[OutputRecord]:
        kind = PLANNED[self.design]
        study = named(kind.size_names, self.sizes) | named(kind.parameter_names, self.parameters)
        test = self._fields("null", "equivalence", "power")
        if self.early_stop is not None:
            test |= self._fields("early_stop", "expected_n")
        if self.target_power is not None:
            test |= self._fields("target_power", "effect")
        return [self._fields("design") | study | self._settings() | test]


@with_notes
def power(
    design: str,
    *sizes: int,
    power: float | str | None = None,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    order: "Order | None" = None,
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    test: str | None = None,
    stop_at_most: Rules = None,
    stop_at_least: Rules = None,
    tables: Folder | None = None,
    save: bool = True,
    **probabilities: Unpack[Probabilities],
) -> Power:
    """Compute the exact power of the test that a method's limits imply, or of a named test.

    Parameters
    ----------
    design : str
        "paired", "independent" or "single".
    *sizes : int
        The number of pairs or of subjects, or the sizes of the two groups.
    power : float, optional
        Find the least effect that has this power. Leave out `p1`, `p12` or `p`: the result's
        `parameters` begin with it, and its `effect` is the measure there. It lies above the null
        or, with `alternative="less"`, below.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        A name that `exactci methods` lists, or "auto". The default is "wang" and, past its size
        limit, "scas-exact".
    order : array or function, optional
        Your own order in place of a method, as in `paired` and `independent`.
    null : float, optional
        The value that is tested, on the given side. The default is no effect.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    equivalence : float, optional
        Test that the measure lies between -M and M, or a ratio between 1/M and M.
    test : str, optional
        A named test of no difference, which takes the place of the method.
    stop_at_most, stop_at_least : str or list, optional
        For one proportion: its interim looks, such as "3/13".
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.
    **probabilities : float
        The truth: `p` for one group, `p1` and `p2` for two, or `p12` and `p21` for pairs. A paired
        risk ratio and the mover methods also need `p11`.

    Returns
    -------
    Power
        For several methods or tests, a tuple of them that has `to_frame` too.

    Examples
    --------
    >>> round(power("paired", 40, p12=0.3, p21=0.05).power, 3)
    0.812
    >>> round(power("independent", 100, 100, p2=0.01, power=0.8).parameters[0], 3)
    0.092
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        order=order,
        null=null,
        alternative=alternative,
        equivalence=equivalence,
        test=test,
        stop_at_most=stop_at_most,
        stop_at_least=stop_at_least,
        tables=tables,
        save=save,
    )
    options = without_default_beside_test(options)
    comparison = compare_power(design, sizes, probabilities, options, power)
    return one_or_several(comparison.results, options)


class PowerComparison(NamedTuple):
    """The power of each method or test that was asked for, in one design."""

    design: SizedDesign
    queries: list[Query]
    plans: list[PowerPlan]
    results: list[Power]

    def curves(self) -> dict[str, dict[int, float]]:
        both = zip(self.plans, self.results, strict=True)
        return {result.method: power_curve(plan, self.design.sizes) for plan, result in both}


def compare_power(
    design: str,
    sizes: Sequence[object],
    truth: Mapping[str, object],
    options: Options,
    target: object = None,
) -> PowerComparison:
    """Find each test's power or, if a `target` power is given, the least effect that has it."""
    space = planned_design(design, sizes)
    plan_of = _plans(type(space), truth, options, finds_effect=target is not None)

    def checked(query: Query) -> Query:
        plan_of[query].check(space.sizes)
        return query

    queries = answerable(list(plan_of), options, checked)
    plans = [plan_of[query] for query in queries]
    results = [
        _least_effect(plan, space.sizes, parse_power(target))
        if isinstance(plan, EffectPlan)
        else power_of(plan, space.sizes)
        for plan in plans
    ]
    return PowerComparison(plans[0].design(space.sizes), queries, plans, results)


def _plans(
    kind: type[PlannedDesign], truth: Mapping[str, object], options: Options, finds_effect: bool
) -> dict[Query, PowerPlan]:
    has_cells = truth.get("p11") is not None
    store = options.store()
    if not finds_effect:
        asked = planned_queries(kind, has_cells, options)
        return {query: PowerPlan(kind, query, truth, store) for query in asked}
    first, *others = kind.parameter_names
    if truth.get(first) is not None:
        raise InputError(
            f"{mention('power')} asks for the least {first} that has this power. Leave out "
            f"{mention(first)}, or leave out {mention('power')} for the power at that {first}."
        )
    if others and truth.get(others[0]) is None:
        raise InputError(f"The least {first} depends on {others[0]}. Give {mention(others[0])}.")
    is_less = spelled(options.alternative) == "less" or parse_side(options.side) == "upper"
    asked = planned_queries(kind, has_cells, _with_direction_apart(kind, options))
    return {query: EffectPlan(kind, query, truth, store, is_less) for query in asked}


def _with_direction_apart(kind: type[PlannedDesign], options: Options) -> Options:
    """Here `alternative` says where to look, so it needs no null and serves a named test too."""
    if spelled(options.alternative) not in SIDE_OF_ALTERNATIVE or kind is Single:
        return options
    if options.test:
        return replace(options, alternative=None)
    no_effect = kind.measure_named(options.measure).null
    return replace(options, null=no_effect if options.null is None else options.null)


def _least_effect(plan: EffectPlan, sizes: Sizes, target: float) -> Power:
    plan.keep_to_one_method(sizes)
    _announce(plan, [sizes], keep=True)
    reached = plan.find(sizes, target)
    return Power(
        power=reached,
        target_power=target,
        effect=plan.effect,
        **plan.fields(sizes),
        **plan.stopping(sizes),
    )


def power_of(plan: PowerPlan, sizes: Sizes) -> Power:
    plan.keep_to_one_method(sizes)
    _announce(plan, [sizes], keep=True)
    (found,) = plan.powers([sizes], keep=True)
    return Power(power=found, **plan.fields(sizes), **plan.stopping(sizes))


def power_curve(plan: PowerPlan, sizes: Sizes) -> dict[int, float]:
    """Return the power by the size of the first arm, up to the given sizes and in their ratio."""
    largest = sizes[0]
    step = math.ceil(largest / _CURVE_POINTS)
    firsts = sorted(range(largest, 0, -step))
    scaled = [tuple(math.ceil(n * size / largest) for size in sizes) for n in firsts]
    _announce(plan, scaled, keep=False)
    return dict(zip(firsts, plan.powers(scaled), strict=True))


def _announce(plan: PowerPlan, every_sizes: list[Sizes], keep: bool) -> None:
    plan.check(every_sizes[-1])
    announce(wall_seconds(list(plan.costs(every_sizes, keep).values())), plan.quicker)
