"""The formats in which a report is written."""

from exactci.batches.listing import Listing
from exactci.writing.output.cells import Style
from exactci.writing.output.writer import PLAIN_REPORT
from exactci.writing.reports.layout import make_report
from exactci.writing.reports.markup import as_html, as_markdown
from exactci.writing.reports.plain import as_plain_text
from exactci.writing.reports.rtf import as_rtf

_WRITERS = {PLAIN_REPORT: as_plain_text, "markdown": as_markdown, "html": as_html, "rtf": as_rtf}


def report_text(listing: Listing, format: str, style: Style) -> str:
    return _WRITERS[format](make_report(listing, style))
