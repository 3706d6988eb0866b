"""Exact confidence limits for the difference, the ratio and the odds ratio of two proportions.

The names in `__all__` are the whole public surface. Submodules may change in any release.
"""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import TYPE_CHECKING

from exactci.support.errors import ExactciWarning, InputError
from exactci.support.version import __version__ as __version__

if TYPE_CHECKING:
    from exactci.batches.functions import batch, clustered, stratified
    from exactci.batches.intervals import Intervals
    from exactci.building.whole_table import Table, table
    from exactci.counting.tally import Tally, tally
    from exactci.inference.accuracy import Diagnostic, diagnostic
    from exactci.inference.intervals import independent, paired, poisson, single
    from exactci.inference.results import (
        DiagnosticInterval,
        IndependentInterval,
        Interval,
        PairedInterval,
        PoissonInterval,
        SingleInterval,
        StratifiedInterval,
    )
    from exactci.planning.coverage import coverage
    from exactci.planning.coverage_sums import Coverage
    from exactci.planning.doses import MinimumDose, min_dose
    from exactci.planning.power import Power, power
    from exactci.planning.sample_size import SampleSize, sample_size
    from exactci.planning.two_stages import TwoStages
    from exactci.publishing.forest import forest
    from exactci.publishing.report import report

# SciPy needs this module, which Python refuses to load once the main script has ended. We import
# SciPy on first use, perhaps in a thread that outlives the script, so the module is loaded now.
with suppress(RuntimeError):
    import_module("concurrent.futures.thread")

__all__ = [
    "Coverage",
    "Diagnostic",
    "DiagnosticInterval",
    "ExactciWarning",
    "IndependentInterval",
    "InputError",
    "Interval",
    "Intervals",
    "MinimumDose",
    "PairedInterval",
    "PoissonInterval",
    "Power",
    "SampleSize",
    "SingleInterval",
    "StratifiedInterval",
    "Table",
    "Tally",
    "TwoStages",
    "batch",
    "clustered",
    "coverage",
    "diagnostic",
    "forest",
    "independent",
    "min_dose",
    "paired",
    "poisson",
    "power",
    "report",
    "sample_size",
    "single",
    "stratified",
    "table",
    "tally",
]

# Each name is imported on first use, so that a lookup pays for nothing else.
_HOMES = {
    "building.whole_table": ("Table", "table"),
    "inference.accuracy": ("Diagnostic", "diagnostic"),
    "inference.intervals": ("independent", "paired", "poisson", "single"),
    "inference.results": (
        "DiagnosticInterval",
        "IndependentInterval",
        "Interval",
        "PairedInterval",
        "PoissonInterval",
        "SingleInterval",
        "StratifiedInterval",
    ),
    "batches.functions": ("batch", "clustered", "stratified"),
    "batches.intervals": ("Intervals",),
    "counting.tally": ("Tally", "tally"),
    "planning.coverage": ("coverage",),
    "planning.coverage_sums": ("Coverage",),
    "planning.doses": ("MinimumDose", "min_dose"),
    "planning.power": ("Power", "power"),
    "planning.sample_size": ("SampleSize", "sample_size"),
    "planning.two_stages": ("TwoStages",),
    "publishing.forest": ("forest",),
    "publishing.report": ("report",),
}

if not TYPE_CHECKING:  # a type checker would accept any name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"exactci.{module}"), name)
        raise AttributeError(f"module 'exactci' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _FormerModuleFinder:
    """Lets a pickle find its classes under the module names that they had in 0.5.0."""

    successors = (
        ("exactci.pipelines", "exactci.batches"),
        ("exactci.studies", "exactci.planning"),
        ("exactci.counting.result", "exactci.counting.tally"),
        ("exactci.reading.table.input_columns", "exactci.model.input_columns"),
    )

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        for former, present in self.successors:
            if name == former or name.startswith(f"{former}."):
                from exactci.former_names import FormerModule

                loader = FormerModule(name.replace(former, present))
                return ModuleSpec(name, loader, is_package=True)
        return None


sys.meta_path.insert(0, _FormerModuleFinder())
