"""The headings of the help. Everyday options come first, and those for research last."""

COMMANDS_BY_TASK = {
    "Limits from counts": ("paired", "independent", "single", "poisson", "diagnostic", "min-dose"),
    "Limits from files": ("tally", "batch", "stratified", "clustered"),
    "Choosing a method and planning a study": ("methods", "coverage", "power", "sample-size"),
    "Stored tables and the installation": ("tables", "build-tables", "validate", "warm-up"),
}

_OF_TALLY = {
    "The outcome": "outcome success failure missing pair",
    "The arms": "arm arms control",
    "Rows and groups": "where by subgroups subtotals uncoded",
    "The output": "describe output ledger format verbatim",
    "Subjects with several rows": "id subjects any paired no-row each-row",
    "Rows that hold counts": "events total non-events weight",
    "Rates": "exposure exposure-unit onset all-events",
    "Tests against a truth": "truth diagnostic multiclass",
    "Reading the file": "sheet header skip encoding",
}
_OF_OTHERS = {
    "The study": "p p1 p2 p12 p21 p11 power width ratio stages at delta scores",
    "The interval": "measure method level side weights exposure per prevalence per-arm nnt",
    "Tests": "null alternative equivalence test adjust family",
    "Rows": "by sort descending min-percent missing",
    "The output": "format output percent digits round plot verbatim",
    "Reports and plots": "title footnote label arm-order list-strata",
    "Reading the file": "columns design sheet header skip encoding",
    "Interim looks": "stop-at-most stop-at-least",
    "Stored tables and research": "tables no-save order",
}


def options_by_heading(command: str) -> dict[str, list[str]]:
    headings = _OF_TALLY if command == "tally" else _OF_OTHERS
    return {heading: [f"--{name}" for name in names.split()] for heading, names in headings.items()}
