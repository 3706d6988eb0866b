"""Where results go, and in which form. Every command shows its result through `Destination`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TextIO

from exactci.cli.files import (
    STANDARD_STREAM,
    check_apart,
    check_name,
    check_writable,
    is_replaced_by,
    opened_for_text,
)
from exactci.cli.terminal import FAILED, discard_output, tell
from exactci.store.finder import Store
from exactci.support.errors import InputError, warn
from exactci.support.files import is_closed_pipe, remove_abandoned
from exactci.support.notes import Kind, open_notes
from exactci.support.options import Heading, flag, option
from exactci.writing.output.cells import Style
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.words import Words
from exactci.writing.output.writer import (
    DEFAULT_DIGITS,
    PLAIN_REPORT,
    Writer,
    check_style,
    is_report,
    parse_digits,
    parse_format,
    plot_style,
    results_style,
    rounds_to_nearest,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from exactci.batches.listing import Listing

# A report holds its rows, to find what they share.
_MOST_REPORT_ROWS = 100_000
_TOO_LONG = f"A report has at most {_MOST_REPORT_ROWS:,} rows. Use csv."


@dataclass(frozen=True, kw_only=True)
class Display:
    """The options that say how a result is shown. Without `digits`, every digit is kept."""

    has_reports: ClassVar[bool] = False

    format: str | None = option(
        Heading.OUTPUT, None, "FORMAT", "table, json (one object a line) or csv."
    )
    digits: str | None = option(Heading.OUTPUT, None, "N", "Decimals in table and csv.")
    percent: bool = flag(Heading.OUTPUT, "Show differences in points, and proportions in percent.")
    output: str | None = option(Heading.OUTPUT, None, "FILE", "Write here, whole or not at all.")
    verbatim: bool = flag(Heading.OUTPUT, "Put no apostrophe before cells that look like formulas.")
    plot: str | None = option(
        Heading.OUTPUT, None, "FILE", "Also draw a figure: .png, .svg or .pdf."
    )

    def words(self) -> Words:
        return Words()

    def is_nearest(self) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class IntervalDisplay(Display):
    """Intervals can also be written as a report."""

    has_reports: ClassVar[bool] = True

    format: str | None = option(
        Heading.OUTPUT,
        None,
        "FORMAT",
        "table, json or csv; or markdown, html or rtf, for a report.",
    )
    digits: str | None = option(
        Heading.OUTPUT, None, "N", "Decimals, or all. Default: 6, or fewer in a report."
    )
    round: str = option(
        Heading.OUTPUT,
        "outward",
        "HOW",
        "Exact limits: outward, or to the nearest as in SAS and R.",
    )
    list_strata: bool = flag(Heading.REPORTS, "In a report, list the strata above their summary.")
    arm_order: str | None = option(
        Heading.REPORTS, None, "A,B,...", "The order of the arms.", "list"
    )
    title: Sequence[str] | None = option(
        Heading.REPORTS, None, "TEXT", "A line above a report or a plot.", "repeated"
    )
    footnote: Sequence[str] | None = option(
        Heading.REPORTS, None, "TEXT", "A line below it.", "repeated"
    )
    label: Sequence[str] | None = option(
        Heading.REPORTS,
        None,
        "NAME=TEXT",
        "Print a column, a value, group1, group2 or per as TEXT.",
        "repeated",
    )

    def words(self) -> Words:
        return Words.parse(self.title, self.footnote, self.label, self.arm_order, self.list_strata)

    def is_nearest(self) -> bool:
        return rounds_to_nearest(self.round)


WORDS = ("round", "title", "footnote", "label", "arm_order")
OF_MANY_TABLES = ("format", "digits", "percent", "output", "verbatim", "plot", *WORDS)
OF_ONE_TABLE = (
    "format",
    "digits",
    "round",
    "percent",
    "output",
    "plot",
    "title",
    "footnote",
    "label",
)
OF_STUDIES = ("format", "digits", "output", "plot")
STUDY_DIGITS = str(DEFAULT_DIGITS)


class Destination:
    """Where a result goes. The options and the files are checked before any work is done."""

    def __init__(
        self,
        display: Display,
        usual_format: str = "table",
        *,
        reads: Sequence[object] = (),
        replaceable: str | None = None,
        ledger: object = None,
        table_is_report: bool = False,
        store: Store | None = None,
    ) -> None:
        """`reads` names the input files, and None stands for one that was not given.

        The output may replace the input that is `replaceable`, if it holds all that this did.
        `store` serves the intervals of listed strata.
        """
        self._display = display
        self._store = store
        self.format = parse_format(display.format or usual_format, display.has_reports)
        if table_is_report and self.format == "table":
            self.format = PLAIN_REPORT
        self._digits = None if display.digits is None else parse_digits(display.digits)
        self._figure = _figure_path(display.plot)
        self._percent = display.percent and not (self._figure and self.format in ("csv", "json"))
        check_style(self.format, display.digits, self._percent)
        self._words = display.words()
        self._nearest = display.is_nearest()
        if replace(self._words, arm_order=()) != Words() and not (
            self._figure or is_report(self.format)
        ):
            warn(
                "--title, --footnote, --label and --list-strata are for reports and plots, and "
                "change nothing here."
            )
        self._output = STANDARD_STREAM if display.output is None else display.output
        self._replaces_input = (
            replaceable is not None
            and self.format == "csv"
            and is_replaced_by(replaceable, self._output)
        )
        inputs = [str(path) for path in reads if path is not None]
        if replaceable is not None and not self._replaces_input:
            inputs.append(replaceable)
        self._ledger = None if ledger is None else str(ledger)
        outputs = {"--output": self._output, "--plot": display.plot, "--ledger": self._ledger}
        writes = {name: path for name, path in outputs.items() if path is not None}
        check_apart(inputs, writes)
        for name, path in writes.items():
            check_writable(name, path)
        check_name("--output", self._output, self.format, display.format is not None)
        check_name("--ledger", self._ledger or "", "csv", is_format_named=True)

    @property
    def is_table_on_screen(self) -> bool:
        return is_report(self.format) and self._output == STANDARD_STREAM

    def show(self, presentation: Presentation) -> None:
        """Write the result and draw its figure. A result with a failure sets the exit status."""
        style = self._style(presentation)
        self._check_nothing_is_lost(presentation)
        listing = self._listing(presentation)
        figure = self._drawn(presentation, listing)
        verbatim = self._display.verbatim
        with _opened(self._output) as stream:
            self._write(presentation, listing, Writer(stream, self.format, style, verbatim))
            stream.flush()
            self._check_nothing_is_lost(presentation)
        if self._ledger and presentation.ledger:
            with _opened(self._ledger) as stream:
                presentation.ledger(Writer(stream, "csv", verbatim=verbatim))
        for note in open_notes():
            is_footnote = note.kind is Kind.REMARK and is_report(self.format)
            if note.is_told_beside and not is_footnote and note.sentence not in presentation.told:
                tell(note.sentence)
        if self._figure and figure:
            from exactci.writing.plots.canvas import save_figure

            remove_abandoned(self._figure)
            save_figure(figure, self._figure)
        failure = presentation.failure()
        if failure is not None:
            if failure:
                tell(failure)
            raise SystemExit(FAILED)

    def _check_nothing_is_lost(self, presentation: Presentation) -> None:
        if self._replaces_input and (lost := presentation.lost()):
            raise InputError(
                f"--output {self._output} is the input file, and {lost} would be lost. It is "
                "left as it was. Name another."
            )

    def _listing(self, presentation: Presentation) -> "Listing | None":
        """Return the rows of a report or a forest plot, if either is asked for."""
        if not (presentation.listing and (self._figure or is_report(self.format))):
            return None
        from exactci.batches.listed_strata import for_publication

        if not self._figure:
            listing = presentation.listing(_MOST_REPORT_ROWS, _TOO_LONG)
            return for_publication(listing, self._words.lists_strata, self._store)
        from exactci.writing.plots.forest import MOST_ROWS, NO_COMMON_AXIS, TOO_MANY_ROWS
        from exactci.writing.plots.forest_rows import shows_strata

        if presentation.query and presentation.query.common_title:
            raise InputError(NO_COMMON_AXIS)
        listing = presentation.listing(MOST_ROWS, TOO_MANY_ROWS)
        return for_publication(listing, shows_strata(listing), self._store)

    def _drawn(self, presentation: Presentation, listing: "Listing | None") -> "Figure | None":
        if not self._figure:
            return None
        if presentation.figure:
            return presentation.figure(self._plot_style(presentation))
        if listing is None:
            raise InputError("This result has no figure, so it takes no --plot.")
        from exactci.writing.plots.forest_rows import listing_figure

        return listing_figure(listing, self._plot_style(presentation))

    def _write(self, presentation: Presentation, listing: "Listing | None", writer: Writer) -> None:
        if is_report(self.format) and listing:
            from exactci.writing.reports.formats import report_text

            style = replace(writer.style, words=self._words)
            writer.stream.write(report_text(listing, self.format, style))
        elif self.format == "table" and presentation.text:
            presentation.text(writer)
        else:
            presentation.records(writer)

    def _style(self, presentation: Presentation) -> Style:
        if presentation.query is None:
            return Style(self._digits)
        style = results_style(self.format, self._display.digits, self._percent, presentation.query)
        return replace(style, nearest=self._nearest)

    def _plot_style(self, presentation: Presentation) -> Style:
        if presentation.query is None:
            return Style(self._digits)
        style = plot_style(self._display.digits, self._display.percent, presentation.query)
        return replace(style, words=self._words, nearest=self._nearest)


@contextmanager
def _opened(path: str) -> Iterator[TextIO]:
    """A reader that leaves early costs no other output, and does not change the status."""
    try:
        with opened_for_text(path) as stream:
            yield stream
            stream.flush()
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        if path == STANDARD_STREAM:
            discard_output()


def _figure_path(given: str | None) -> Path | None:
    if given is None:
        return None
    from exactci.writing.plots.canvas import plot_path

    # A notebook's backend may not exist in this environment, and a file needs none.
    os.environ.pop("MPLBACKEND", None)
    return plot_path(given)
