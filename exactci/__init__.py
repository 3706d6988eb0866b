"""Exact confidence limits for the difference, the ratio and the odds ratio of two proportions.

The names in `__all__` are the whole public surface. Submodules may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from exactci.support.errors import ExactciWarning, InputError

if TYPE_CHECKING:
    from exactci.building.whole_table import Table, table
    from exactci.inference.intervals import independent, paired, single
    from exactci.inference.results import Interval
    from exactci.inference.strata import stratified
    from exactci.pipelines.tally.result import Tally, tally
    from exactci.studies.coverage import Coverage, coverage
    from exactci.studies.doses import MinimumDose, min_dose
    from exactci.studies.poisson import PoissonInterval, poisson
    from exactci.studies.power import Power, power
    from exactci.studies.sample_size import SampleSize, sample_size

__version__ = "0.2.0"

__all__ = [
    "Coverage",
    "ExactciWarning",
    "InputError",
    "Interval",
    "MinimumDose",
    "PoissonInterval",
    "Power",
    "SampleSize",
    "Table",
    "Tally",
    "coverage",
    "independent",
    "min_dose",
    "paired",
    "poisson",
    "power",
    "sample_size",
    "single",
    "stratified",
    "table",
    "tally",
]

# Imported on first use, so that a lookup pays for nothing else.
_HOMES = {
    "inference.intervals": ("independent", "paired", "single"),
    "inference.results": ("Interval",),
    "inference.strata": ("stratified",),
    "building.whole_table": ("Table", "table"),
    "pipelines.tally.result": ("Tally", "tally"),
    "studies.coverage": ("Coverage", "coverage"),
    "studies.doses": ("MinimumDose", "min_dose"),
    "studies.poisson": ("PoissonInterval", "poisson"),
    "studies.power": ("Power", "power"),
    "studies.sample_size": ("SampleSize", "sample_size"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"exactci.{module}"), name)
    raise AttributeError(f"module 'exactci' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
