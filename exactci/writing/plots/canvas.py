"""What all figures share: their style, their axes and their files."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from exactci.support.errors import InputError, warn
from exactci.support.files import expanded, written_atomically
from exactci.support.mentions import mention

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

REFERENCE_LINE: dict[str, Any] = {"color": "0.35", "linestyle": (0, (4, 3)), "linewidth": 0.8}
_FORMATS = (".png", ".svg", ".pdf")
_STYLE = {
    "text.parse_math": False,  # a label is plain text, dollar signs and all
    "font.size": 9,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # journals refuse the default Type 3
    "savefig.dpi": 200,
}


def plot_path(given: str) -> Path:
    """Check the name of a figure's file, before any work is done."""
    path = expanded(given)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{mention('plot')} writes .png, .svg or .pdf, not {given!r}.")
    if not path.parent.is_dir():
        raise InputError(f"{mention('plot')}: the folder {path.parent} does not exist.")
    return path


def _our_style() -> AbstractContextManager[None]:
    """Leave the user's own settings out, since some of them garble plain text."""
    import matplotlib.style

    styles: Any = ["default", _STYLE]
    return matplotlib.style.context(styles)


@contextmanager
def new_figure(width: float, height: float) -> Iterator["Figure"]:
    from matplotlib.figure import Figure

    with _our_style():
        yield Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    with (
        _our_style(),
        warnings.catch_warnings(record=True) as caught,
        written_atomically(path) as stream,
    ):
        figure.savefig(stream, format=path.suffix[1:].lower())
    if path.suffix.lower() != ".svg" and any("Glyph" in str(each.message) for each in caught):
        warn("The plot's font lacks some characters of the labels. An .svg keeps them.")


def with_minus_signs(label: str) -> str:
    return label.replace(" - ", " − ")


def as_log_axis(axes: "Axes") -> None:
    """Make the x axis logarithmic, with plain numbers as its labels."""
    from matplotlib import ticker

    axes.set_xscale("log")
    decades = np.ptp(np.log10(axes.get_xlim()))
    if decades < 0.8:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
    elif decades > 5:  # few ticks, and one of them at 1
        axes.xaxis.set_major_locator(ticker.LogLocator(10.0 ** (decades // 4 + 1), numticks=99))
    else:
        steps = (1, 2, 5) if decades < 3 else (1,)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=6))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
