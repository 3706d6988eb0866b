"""What each method is called in a report, whose reader has never seen the program."""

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
    "miettinen-nurminen": "the Miettinen–Nurminen score method",
    "newcombe": "Newcombe's (1998) hybrid score method",
    "newcombe-cc": "Newcombe's (1998) hybrid score method with a continuity correction",
    "santner-snell": "Santner and Snell's (1980) method",
    "scas": "the skewness-corrected score method",
    "scas-exact": "Buehler's (1957) method in the order of the skewness-corrected score",
    "score-cornfield": "the conditional method for rare events and else the stratified score",
    "score-envelope": "the score envelope",
    "score-exact": "the worst case of the stratified score",
    "stagewise": "the stage-wise order of Jennison and Turnbull (1983)",
    "t": "Student's t",
    "tang": "the score method of Tang, Tang and Chan (2003)",
    "tango": "Tango's (1998) score method",
    "wald": "Wald's method",
    "wald-cc": "Wald's method with a continuity correction",
    "wang": "Wang's (2010) method",
    "wang-refined": "a two-sided refinement of Wang's (2010) method",
    "wilson": "Wilson's (1927) score method",
}
_WITHIN_MOVER = {"wilson": "Wilson", "agresti-coull": "Agresti–Coull", "jeffreys": "Jeffreys"}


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
