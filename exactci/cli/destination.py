"""Where results go, and in which form. Every command shows its result through `Destination`."""

import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TextIO

from exactci.cli.terminal import FAILED, discard_output, tell
from exactci.support.errors import InputError
from exactci.support.files import expanded, is_replaced, written_atomically
from exactci.support.options import flag, option
from exactci.writing.cells import Style
from exactci.writing.output import (
    DEFAULT_DIGITS,
    REPORT_FORMATS,
    Writer,
    parse_digits,
    parse_format,
    plot_style,
    results_style,
)
from exactci.writing.presentation import Presentation


@dataclass(frozen=True, kw_only=True)
class Display:
    """The options that say how a result is shown. Without `digits`, every digit is kept."""

    has_reports: ClassVar[bool] = False

    format: str | None = option(None, "FORMAT", "table, json (one object a line) or csv.")
    digits: str | None = option(None, "N", "Decimals in table and csv.")
    percent: bool = flag("Show differences in points, and proportions in percent.")
    output: str | None = option(None, "FILE", "Write here, whole or not at all.")
    verbatim: bool = flag("Put no apostrophe before cells that look like formulas.")
    plot: str | None = option(None, "FILE", "Also draw a figure: .png, .svg or .pdf.")


@dataclass(frozen=True, kw_only=True)
class IntervalDisplay(Display):
    """Intervals can also be written as a report."""

    has_reports: ClassVar[bool] = True

    format: str | None = option(
        None, "FORMAT", "table, json or csv; or markdown, html or rtf, for a report."
    )
    digits: str | None = option(None, "N", "Decimals, or all. Default: 6, or fewer in a report.")


OF_ONE_TABLE = ("format", "digits", "percent", "output", "plot")
OF_STUDIES = ("format", "digits", "output", "plot")
STUDY_DIGITS = str(DEFAULT_DIGITS)


class Destination:
    """Making one checks the options and the files, before any work is done."""

    def __init__(self, display: Display, usual_format: str = "table") -> None:
        self._display = display
        self.format = parse_format(display.format or usual_format, display.has_reports)
        self._digits = None if display.digits is None else parse_digits(display.digits)
        self._figure = _figure_path(display.plot)

    def show(self, presentation: Presentation) -> None:
        """Write the result and draw its figure. A result with a failure sets the exit status."""
        style = self._style(presentation)
        figure = None
        if self._figure and presentation.figure:
            figure = presentation.figure(self._plot_style(presentation))
        try:
            with _opened(self._display.output) as stream:
                self._write(
                    presentation, Writer(stream, self.format, style, self._display.verbatim)
                )
                stream.flush()
        except BrokenPipeError:  # neither the figure nor the status depends on who is reading
            discard_output()
        if self._figure and figure:
            from exactci.writing.plots.canvas import save_figure

            save_figure(figure, self._figure)
        failure = presentation.failure()
        if failure is not None:
            if failure:
                tell(failure)
            raise SystemExit(FAILED)

    def _write(self, presentation: Presentation, writer: Writer) -> None:
        if self.format in REPORT_FORMATS and presentation.listing:
            from exactci.writing.documents import report_text

            writer.stream.write(report_text(presentation.listing(), self.format, writer.style))
        elif self.format == "table" and presentation.text:
            presentation.text(writer)
        else:
            presentation.records(writer)

    def _style(self, presentation: Presentation) -> Style:
        if presentation.query is None:
            return Style(self._digits)
        is_only_for_figure = self._figure is not None and self.format in ("csv", "json")
        percent = self._display.percent and not is_only_for_figure
        return results_style(self.format, self._display.digits, percent, presentation.query)

    def _plot_style(self, presentation: Presentation) -> Style:
        if presentation.query is None:
            return Style(self._digits)
        return plot_style(self._display.digits, self._display.percent, presentation.query)


def _figure_path(given: str | None) -> Path | None:
    if given is None:
        return None
    from exactci.writing.plots.canvas import plot_path

    # A notebook's backend may not exist in this environment, and a file needs none.
    os.environ.pop("MPLBACKEND", None)
    return plot_path(given)


@contextmanager
def _opened(output: str | None) -> Iterator[TextIO]:
    if output in (None, "-"):
        yield sys.stdout
        return
    path = expanded(str(output))
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"--output writes text, not a workbook. Name it {path.stem}.csv.")
    with written_atomically(path) as binary:
        stream = io.TextIOWrapper(binary, encoding="utf-8", newline=os.linesep)
        try:
            yield stream
        finally:
            stream.detach()


def _regular_file(path: str | None, stream: Any) -> tuple[int, int] | None:
    """What identifies the file of this name, or else the one behind a standard stream."""
    with suppress(OSError, ValueError, AttributeError):
        found = os.fstat(stream.fileno()) if path in (None, "-") else os.stat(expanded(str(path)))
        if stat.S_ISREG(found.st_mode):
            return found.st_dev, found.st_ino
    return None


def check_apart(inputs: Sequence[str], output: str | None, may_replace: bool = False) -> None:
    """Refuse to write into a file that is being read, unless it is replaced with nothing lost."""
    target = _regular_file(output, sys.stdout)
    is_read = target and target in (_regular_file(path, sys.stdin) for path in inputs)
    is_safe = may_replace and output not in (None, "-") and is_replaced(expanded(str(output)))
    if is_read and not is_safe:
        raise InputError("The output is the input file, whose data would be lost. Name another.")
