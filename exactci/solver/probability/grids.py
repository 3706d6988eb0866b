"""How finely θ and the nuisance are sampled: x runs over [-1, 1] and s over [0, 1].

With the distance ±sin²(πx/2) and u = sin²(πs/2), every probability is a smooth bump at least
σ = 1/(π√N) wide in x and s, for N subjects. A chart in logits has log θ and the logit of u in
proportion to x and s; there σ is 4/√N and 2/√N.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric.lanes import LANES
from exactci.solver.probability.sample_space import parametrisation_of

# A tail grows like exp(z·x/σ). Windows shrink for small α so that z × width stays below this.
_GROWTH_PER_WINDOW = 2.0
# The interpolation's rounding is a share of a window's greatest tail, which beside a ratio of 0 is
# about width²/4. Widths within this many √α hold that error to about 5e-9 of α and of a limit.
_WIDTH_PER_ROOT_ALPHA = 130.0
# The logistic function has poles, which spoil polynomials on the wide cells of a small design.
_PADDING_SUBJECTS = 16
# times 1/√N
_LOG_WINDOW = 5.0
_LOGIT_STEP = 0.5


class NuisanceGrid(NamedTuple):
    nodes: int  # whole vectors of them
    logit_reach: float = 0.0


def nuisance_grid(design: GridDesign, log_theta: float = 0.0, least: float = 1.0) -> NuisanceGrid:
    """Five nodes to a σ: a 16-point polynomial then errs by 4e-11. Logits have four.

    Beyond their reach, for any θ up to e^log_theta, all but one point are less likely than `least`.
    """
    if not parametrisation_of(design).in_logits:
        return NuisanceGrid(LANES * (math.ceil(16 * math.sqrt(design.subjects) / LANES) + 1))
    reach = math.ceil(log_theta / 2 + math.log(design.subjects / least) + 1)
    steps = 2 * reach * math.sqrt(design.subjects + _PADDING_SUBJECTS) / _LOGIT_STEP
    return NuisanceGrid(LANES * math.ceil(steps / LANES), float(reach))


def theta_grid(design: GridDesign, alpha: float, least: float) -> tuple[int, float]:
    """Return the windows on each side of the null, and the reach of log θ if they are even in that.

    Below that reach, the points with a positive estimate are less likely than `least`.
    """
    width = min(1.0, _GROWTH_PER_WINDOW / max(-NormalDist().inv_cdf(alpha), 1.0))
    if design.measure.log_reach:
        width = min(width, _WIDTH_PER_ROOT_ALPHA * math.sqrt(alpha))
    if not parametrisation_of(design).in_logits:
        return math.ceil(math.pi * math.sqrt(design.subjects) / width) + 1, 0.0
    reach = math.ceil(2 * math.log(design.subjects) - math.log(least) + 1)
    windows = reach * math.sqrt(design.subjects + _PADDING_SUBJECTS) / (_LOG_WINDOW * width)
    return math.ceil(windows), float(reach)
