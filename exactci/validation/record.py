"""Run every check, and gather what a record of them needs."""

import platform
import warnings
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from exactci.support.errors import ExactciWarning
from exactci.support.progress import progress
from exactci.support.version import __version__
from exactci.validation.checks import Checked, carried_out
from exactci.validation.published_values import PublishedValues
from exactci.validation.tables import table_checks

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "h5py")


@dataclass(frozen=True, kw_only=True)
class Validation:
    circumstances: dict[str, str]  # the date, the versions and the platform
    checks: list[Checked]
    unchecked: list[str]  # the methods and tests that have no published value

    @property
    def failures(self) -> list[Checked]:
        return [each for each in self.checks if not each.result.has_passed]


def validate() -> Validation:
    """Check the installed copy. The user's own tables are neither read nor written."""
    checked = []
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", ExactciWarning)  # a fault shows in its check
        published = PublishedValues(Path(scratch))
        checks = [*published.checks(), *table_checks(Path(scratch))]
        with progress("Validating", len(checks)) as advance:
            for check in checks:
                checked.append(carried_out(check))
                advance(len(checked))
    return Validation(
        circumstances=_circumstances(), checks=checked, unchecked=published.unchecked()
    )


def _circumstances() -> dict[str, str]:
    libraries = [f"{name} {import_module(name).__version__}" for name in _LIBRARIES]
    return {
        "Date": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "exactci": f"{__version__}, in {Path(__file__).parents[1]}",
        "Python": f"{platform.python_implementation()} {platform.python_version()}",
        "Libraries": ", ".join(libraries),
        "Platform": platform.platform(),
    }
