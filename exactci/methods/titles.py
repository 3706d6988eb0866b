"""What each method is called in a report, whose reader has never seen the program.

The footnotes of reports and the sentences of docs/citing.md are both made from `credit_of`.
"""

from typing import NamedTuple

from exactci.model.designs.base import Design
from exactci.model.measures import DIFFERENCE, RATIO, Measure


class Credit(NamedTuple):
    title: str  # the words that follow "by"
    detail: str = ""  # what a footnote or a paper adds to them
    is_ours: bool = False  # the construction has no paper of its own

    @property
    def in_full(self) -> str:
        return f"{self.title}, {self.detail}" if self.detail else self.title


_TITLES = {
    "adjusted-log": "the adjusted logarithmic method",
    "agresti-caffo": "Agresti and Caffo's (2000) method",
    "agresti-coull": "Agresti and Coull's (1998) method",
    "agresti-min": "Agresti and Min's (2005) method",
    "agresti-min-exact": "Agresti and Min's (2001) unconditional method",
    "armitage-berry": "Armitage and Berry's method",
    "auto": "the method that suits the size",
    "berger-boos": "the likelihood-ratio order with Berger and Boos's (1994) restriction",
    "blaker": "Blaker's (2000) method",
    "bonett-price": "Bonett and Price's method",
    "chan-zhang": "Chan and Zhang's (1999) method",
    "clopper-pearson": "the Clopper–Pearson method",
    "cornfield": "Cornfield's (1956) conditional method",
    "cornfield-mid-p": "Cornfield's (1956) conditional method with mid-p",
    "gaffke": "Gaffke's (2005) bound",
    "garwood": "Garwood's (1936) method",
    "hauck-anderson": "Hauck and Anderson's (1986) method",
    "jeffreys": "Jeffreys' method",
    "lloyd": "Lloyd's method",
    "lr": "the profile likelihood ratio",
    "mantel-haenszel": "the Mantel–Haenszel method",
    "mee": "the score method",
    "mid-p": "the mid-p method",
    "miettinen-nurminen": "the Miettinen–Nurminen (1985) score method",
    "newcombe": "Newcombe's (1998) hybrid score method",
    "newcombe-cc": "Newcombe's (1998) hybrid score method with a continuity correction",
    "santner-snell": "Santner and Snell's (1980) method",
    "scas": "the skewness-corrected score method",
    "scas-exact": "Buehler's (1957) method in the order of the skewness-corrected score",
    "score-cornfield": "the score–Cornfield method",
    "score-envelope": "the score envelope",
    "score-exact": "the exact stratified score method",
    "stagewise": "the stage-wise order of Jennison and Turnbull (1983)",
    "t": "Student's t",
    "tang": "the score method of Tang, Tang and Chan (2003)",
    "tango": "Tango's (1998) score method",
    "wald": "Wald's method",
    "wald-cc": "Wald's method with a continuity correction",
    "wang": "Wang's (2010) method",
    "wang-refined": "a two-sided refinement",
    "wilson": "Wilson's (1927) score method",
}
_WITHIN_MOVER = {"wilson": "Wilson", "agresti-coull": "Agresti–Coull", "jeffreys": "Jeffreys"}
_RESTRICTED = "with Berger and Boos's (1994) restriction"
# These methods are exactci's own constructions, each from these parts.
_BUILT_FROM = {
    "scas-exact": f"after Gart and Nam (1988) and Laud (2017), {_RESTRICTED}",
    "score-cornfield": (
        "which is Cornfield's (1956) conditional method if the overall rate is under 5%, and "
        f"otherwise the exact stratified score method, {_RESTRICTED}"
    ),
    "score-envelope": (
        "the smallest interval that holds both the exact one for a common effect and the "
        "stratified score interval of Miettinen and Nurminen (1985)"
    ),
    "score-exact": f"which inverts the weighted sum of the strata's scores, {_RESTRICTED}",
}


def credit_of(name: str, kind: type[Design], measure: Measure) -> Credit:
    """Return whose method this is. That can depend on the design and the measure."""
    if name == "wang":
        return _inductive_order(kind, measure.base)
    title = title_of(name, kind.is_paired)
    if name == "wang-refined":
        order = _inductive_order(kind, measure.base)
        return Credit(f"{title} of {order.title}", order.detail, is_ours=True)
    if name in _BUILT_FROM:
        return Credit(title, _BUILT_FROM[name], is_ours=True)
    if (name, kind.name, measure.base) == ("cornfield", "stratified", RATIO):
        return Credit(title, f"carried over to the risk ratio {_RESTRICTED}", is_ours=True)
    if (name, kind.name) == ("gaffke", "stratified-poisson"):
        return Credit(title, "carried over to Poisson counts", is_ours=True)
    if (name, kind.name) == ("clopper-pearson", "poisson") and kind.group_names:
        return Credit(title, "given the total number of events")
    return Credit(title)


def _inductive_order(kind: type[Design], measure: Measure) -> Credit:
    if measure.name == DIFFERENCE.name:  # of proportions or of rates
        return Credit(title_of("wang", kind.is_paired))
    if kind.is_paired and measure == RATIO:
        conditioning = "conditional on the number of pairs with any success"
        return Credit("an inductive order after Wang (2012)", conditioning, is_ours=True)
    return Credit("an inductive order after Wang and Shan (2015)")


def title_of(name: str, is_paired: bool) -> str:
    """Return the words that follow "by". A name that is not listed is that of a user's order."""
    if name.startswith("buehler-"):
        order = title_of(name.removeprefix("buehler-"), is_paired)
        return f"Buehler's (1957) method in the order of {order}"
    if name.startswith("mover-"):
        limits = _WITHIN_MOVER[name.removeprefix("mover-").removesuffix("-phi")]
        correction = " with a corrected correlation" if name.endswith("-phi") else ""
        return f"the MOVER method on {limits} limits{correction}"
    title = _TITLES.get(name, "Buehler's (1957) method in an order of the authors' own")
    return title.replace("Wang's (2010)", "Wang's (2012)") if is_paired else title
