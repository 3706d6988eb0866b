"""The table of sentences in docs/citing.md, in the words of the reports. Run this to rewrite it."""

import re

from running import ROOT

from exactci.methods.titles import credit_of
from exactci.model.designs.grid import Independent, Paired
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.model.measures import DIFFERENCE, RATIO
from exactci.model.rate_measures import RATE_DIFFERENCE

PAGE = ROOT / "docs" / "citing.md"
ROWS = [
    ("wang", "independent difference", Independent, DIFFERENCE),
    ("wang", "paired difference", Paired, DIFFERENCE),
    ("wang", "paired risk ratio", Paired, RATIO),
    ("wang", "other ratios", Independent, RATIO),
    ("wang-refined", "independent difference", Independent, DIFFERENCE),
    ("scas-exact", "", Independent, DIFFERENCE),
    ("score-envelope", "", Strata, DIFFERENCE),
    ("score-exact", "", Strata, DIFFERENCE),
    ("score-cornfield", "", Strata, RATIO),
    ("cornfield", "risk ratio", Strata, RATIO),
    ("gaffke", "rates", RateStrata, RATE_DIFFERENCE),
    ("chan-zhang", "", Independent, DIFFERENCE),
    ("miettinen-nurminen", "", Independent, DIFFERENCE),
]
_TABLE = re.compile(r"(?<=\| Method \| Words \| Ours \|\n\|---\|---\|---\|\n)(\|.*\n)*")


def citing_page():
    lines = []
    for name, scope, kind, measure in ROWS:
        credit = credit_of(name, kind, measure)
        method = f"`{name}`, {scope}" if scope else f"`{name}`"
        lines.append(f"| {method} | {credit.in_full} | {'Yes' if credit.is_ours else ''} |\n")
    page, count = _TABLE.subn("".join(lines), PAGE.read_text("utf-8"))
    assert count == 1
    return page


if __name__ == "__main__":
    PAGE.write_text(citing_page(), "utf-8")
