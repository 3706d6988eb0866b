"""The forms in which a result can be shown. A command picks one by its options."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, NamedTuple

from exactci.inference.query import Query
from exactci.writing.output.cells import Style
from exactci.writing.output.writer import Writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from exactci.batches.listing import Listing


class Presentation(NamedTuple):
    """Each form is a function, so that only the chosen ones cost anything."""

    records: Callable[[Writer], None]  # for csv and json
    text: Callable[[Writer], None] | None = None  # for people; without it, the records are aligned
    # For a report or a forest plot. It takes the most rows that fit, and the error for more.
    listing: Callable[[int, str], "Listing"] | None = None
    figure: Callable[[Style], "Figure"] | None = None  # of any other kind
    query: Query | None = None  # of a result that holds intervals: it decides their digits
    failure: Callable[[], str | None] = lambda: None  # asked once all is written
    # What of the input the records do not hold, as far as it has been read.
    lost: Callable[[], str | None] = lambda: "its data"
    ledger: Callable[[Writer], None] | None = None
    told: Collection[str] = ()  # the notes that the user has had already
