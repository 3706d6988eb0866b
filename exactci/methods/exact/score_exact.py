"""`score-exact`: exact limits for a difference or a risk ratio that is common to strata.

The statistic is the weighted sum of the strata's own scores. Each stratum's nuisance parameter is
held within its confidence limits (Berger and Boos 1994), and backward induction bounds the worst
case of all together. The construction is exactci's own, and docs/methods.md has its proof.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from exactci.methods.exact.confidence_box import GAMMA_PER_ALPHA
from exactci.methods.exact.within_limits import WithinLimits
from exactci.model.counts import Sample
from exactci.model.designs.strata import Strata
from exactci.store.finder import Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.progress import progress

if TYPE_CHECKING:
    from exactci.solver.strata.inversion import CommonTest, StratumCounts

MOST_STRATA = 500
MOST_SUBJECTS = 200_000
_USUAL_STRETCHES = 22
_SECONDS_PER_STRATUM = 0.02
_SECONDS_PER_SUBJECT = 2e-4
_SUBJECTS_OF_A_FULL_STRATUM = 20  # a smaller one has few scores, and costs less


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreExact(WithinLimits):
    takes_weights: bool = True

    def check_size(self, design: Strata) -> None:
        if len(design.n1) > MOST_STRATA or design.subjects > MOST_SUBJECTS:
            raise InputError(
                f"{self.name} takes at most {MOST_STRATA} strata and {MOST_SUBJECTS:,} subjects, "
                f"and these are {len(design.n1):,} and {design.subjects:,}. Use the approximate "
                f"{mention('method', 'miettinen-nurminen')}."
            )

    def seconds(self, design: Strata, alpha: float, points: int, store: Store) -> float:
        strata = min(len(design.n1), design.subjects / _SUBJECTS_OF_A_FULL_STRATUM)
        return points * (_SECONDS_PER_STRATUM * strata + _SECONDS_PER_SUBJECT * design.subjects)

    def share_of_work(self, design: Strata, alpha: float, sample: Sample, store: Store) -> float:
        """The likely outcomes are fewer where events are rare."""
        rate = (sample.a + sample.b).sum() / len(sample) / design.subjects
        spared = _SECONDS_PER_SUBJECT * design.subjects * (1 - 2 * rate) ** 2
        return float(1 - spared / self.seconds(design, alpha, 1, store))

    def limit(self, design: Strata, alpha: float, a: Ints, b: Ints) -> float:
        return _limit(design, _tables(design, a, b), alpha)

    def p_value(self, design: Strata, null: float, a: Ints, b: Ints, gamma: float) -> float:
        test = _test(design, _tables(design, a, b), gamma)
        return test.p_value(float(design.measure.to_scaled(null)))


def _tables(design: Strata, a: Ints, b: Ints) -> "list[StratumCounts]":
    """Return the strata sorted, so that the order of the rows cannot even change a rounding."""
    from exactci.solver.strata.inversion import StratumCounts

    columns = design.unscaled_weights.tolist(), design.n1, design.n2, a.tolist(), b.tolist()
    return sorted(map(StratumCounts, *columns))


def _test(design: Strata, tables: "list[StratumCounts]", gamma: float) -> "CommonTest":
    from exactci.solver.strata.inversion import CommonTest

    return CommonTest(design.measure, tables, gamma)


def _limit(design: Strata, tables: "list[StratumCounts]", alpha: float) -> float:
    from exactci.solver.strata.inversion import lower_limit

    measure = design.measure
    weights, n1, n2, a, b = np.array(tables).T
    estimate = float(measure.to_scaled(measure.of_strata(weights / weights.sum(), a / n1, b / n2)))
    unit = 1 / measure.log_reach if measure.is_ratio else 1.0  # on the scale of the search

    def scale(theta: float) -> float:
        return min(max(abs(estimate - theta), unit / design.subjects), unit)

    test = _test(design, tables, GAMMA_PER_ALPHA * alpha)
    with progress("Solving strata", _USUAL_STRETCHES) as advance:
        limit = lower_limit(
            test, alpha, scale, lambda done: advance(min(done, _USUAL_STRETCHES - 1))
        )
    return float(measure.from_scaled(limit))
