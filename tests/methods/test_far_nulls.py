"""No valid p-value is below the probability of its own outcome, however far out the null lies."""

import itertools

import numpy as np
import pytest
import twin
from scipy import stats
from spaces import ask_everywhere
from strata_spaces import GRID, whole_space

import exactci
from exactci.methods.catalogue import CATALOGUE
from exactci.methods.exact.score_tests import InvertedScoreTest
from exactci.model.designs.grid import Independent, Paired
from exactci.store.finder import Store

NULLS = {"difference": (-0.97, -0.6, 0.9), "ratio": (1e-4, 0.01, 300)}
NULLS["odds-ratio"] = NULLS["ratio"]
SLACK = 1 - 1e-7
SPACES = [(Paired, (6,)), (Independent, (6, 6)), (Independent, (9, 2))]
# The p-value of an inverted test takes a search over α at every point.
SMALLER_SPACES = [(Paired, (4,)), (Independent, (4, 4)), (Independent, (6, 1))]
OF_TWO_GROUPS = [
    (method.name, measure.name, sizes)
    for method in CATALOGUE
    if method.exact
    for measure in method.measures
    for kind, sizes in (SMALLER_SPACES if isinstance(method, InvertedScoreTest) else SPACES)
    if kind in method.designs
]


@pytest.mark.parametrize(("method", "measure", "sizes"), OF_TWO_GROUPS)
@pytest.mark.usefixtures("one_store")
def test_two_groups(method, measure, sizes):
    is_joint = any(each.two_sided for each in CATALOGUE if each.name == method)
    alternatives = [None] if is_joint else ["greater", "less"]
    for null, alternative in itertools.product(NULLS[measure], alternatives):
        asked = {"measure": measure, "null": null, "alternative": alternative}
        points, result = ask_everywhere(sizes, method, **asked)
        cells = twin.parameters(sizes, null, np.sin(np.linspace(0, np.pi / 2, 401)) ** 2, measure)
        own = twin.masses(sizes, points, *cells).max(axis=0)
        assert np.all(result.p_value >= SLACK * own), (null, alternative)


@pytest.mark.parametrize("null", [1e-4, 0.01, 0.3, 5, 300])
def test_the_far_order_of_the_odds_ratio_is_valid_at_every_level(null):
    asked = {"measure": "odds-ratio", "null": null, "alternative": "greater"}
    points, result = ask_everywhere((7, 5), "scas-exact", **asked)
    for level in np.unique(result.p_value):
        members = np.array(points)[result.p_value <= level]
        assert SLACK * twin.supremum((7, 5), members, null, "odds-ratio") <= level


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("score-exact", "difference"),
        ("score-exact", "ratio"),
        ("cornfield", "ratio"),
        ("score-cornfield", "ratio"),
        ("score-envelope", "difference"),
        ("score-envelope", "ratio"),
        ("cornfield", "odds-ratio"),
    ],
)
def test_strata(name, measure):
    sizes = [(3, 2), (1, 2)]
    method, design, sample = whole_space(sizes, measure, name)
    for null in NULLS[measure]:
        own = []
        for each in sizes:
            cells = twin.parameters(each, null, GRID, measure)
            own.append(twin.masses(each, twin.points(each), *cells).max(axis=0))
        p_values = method.p_values(design, 0.025, sample, null, Store(None, False))
        assert np.all(p_values >= SLACK * np.outer(*own).ravel())


@pytest.mark.parametrize("null", [1e-4, 0.02, 0.999])
def test_one_group(null):
    x = np.arange(13)
    own = stats.binom.pmf(x, 12, null)
    for method in ("clopper-pearson", "blaker"):
        assert np.all(exactci.single(x, 12, method=method, null=null).p_value >= SLACK * own)
    clusters = [{"x": [1] * count + [0] * (12 - count), "n": [1] * 12} for count in x]
    assert np.all(
        [exactci.clustered(each, null=null).p_value[0] for each in clusters] >= SLACK * own
    )
    # The trial goes on only if one of the first five succeeds.
    reaching = own - (1 - null) ** 5 * stats.binom.pmf(x, 7, null)
    stopped = exactci.single(x[1:], 12, stop_at_most="0/5", null=null)
    assert np.all(stopped.p_value >= SLACK * reaching[1:])


@pytest.mark.parametrize("alternative", ["greater", "less"])
@pytest.mark.usefixtures("one_store")
def test_rates(alternative):
    x, y = (each.ravel() for each in np.mgrid[:5, :5])
    lesser = np.geomspace(1e-4, 30, 200)[:, np.newaxis]
    for method, measure, null in [
        *itertools.product(["wang", "buehler-lr"], ["difference"], [-15, 15]),
        *itertools.product(["clopper-pearson"], ["ratio"], [1e-3, 1e3]),
    ]:
        if measure == "ratio":
            rates = lesser * max(null, 1), lesser / min(null, 1)
        else:
            rates = lesser + max(null, 0), lesser - min(null, 0)
        own = (stats.poisson.pmf(x, rates[0]) * stats.poisson.pmf(y, 2 * rates[1])).max(axis=0)
        asked = {"method": method, "measure": measure, "null": null, "alternative": alternative}
        assert np.all(exactci.poisson(x, y, (1, 2), **asked).p_value >= SLACK * own)
    one = exactci.poisson(x, exposure=1, null=15, alternative=alternative)
    assert np.all(one.p_value >= SLACK * stats.poisson.pmf(x, 15))
