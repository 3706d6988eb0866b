"""How the step-down over doses is shown."""

from collections.abc import Iterator
from functools import partial

from exactci.batches.listing import Entry, Listing
from exactci.inference.results import answers_of
from exactci.model.input_columns import ARM_COLUMNS
from exactci.model.levels import percent
from exactci.planning.doses import MinimumDose
from exactci.support.notes import Kind, Note, general_notes
from exactci.writing.output import wording
from exactci.writing.output.cells import Style, printable
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer


def present_doses(found: MinimumDose, names_method: bool) -> Presentation:
    def records(writer: Writer) -> None:
        steps, shared = found._steps(names_method), found._shared_fields()
        if writer.format == "json":
            writer.write_records([shared | {"groups": steps}])
        else:
            writer.write_records([step | shared for step in steps])

    listing = doses_listing(found)
    text = partial(_print_doses, found, names_method)
    return Presentation(records, text, lambda most_rows, refusal: listing, query=listing.query)


def doses_listing(found: MinimumDose) -> Listing:
    assert found._limits
    (answers,) = answers_of(found._limits)
    control, *doses = found.names or ("Control", *(f"Dose {i + 1}" for i in range(len(answers))))
    entries = [
        Entry((dose, status, "Treated", control), answer)
        for dose, status, answer in zip(doses, found.status, answers, strict=True)
    ]
    remarks = [
        f"Step-down from the highest dose. {_rule(found)}",
        f"Minimum effective dose: {doses[found.dose - 1] if found.dose else 'none'}.",
        *_trend_sentences(found, Style(4)),
    ]
    notes = [*general_notes(found), *(Note(Kind.REMARK, words) for words in remarks)]
    return Listing(answers.query, ["Dose", "Step-down", *ARM_COLUMNS], entries, notes)


def _print_doses(found: MinimumDose, names_method: bool, writer: Writer) -> None:
    x0, n0 = found.control
    control = f"{printable(found.names[0])}, " if found.names else ""
    method = wording.method_phrase(" or ".join(dict.fromkeys(found.method)), found.exact)
    print(
        f"Each dose minus the control ({control}{x0} of {n0}), from the highest down, by its "
        f"{percent(found.level)} {found.side}\nlimit, {method}. {_rule(found)}\n",
        file=writer.stream,
    )
    rows = [{"dose": step["group"]} | step for step in reversed(found._steps(names_method))]
    writer.write_records(rows, hidden=["group"])
    name = f" ({printable(found.names[found.dose])})" if found.dose and found.names else ""
    conclusion = f"\nMinimum effective dose: {found.dose or 'none'}{name}"
    print(conclusion, *_trend_sentences(found, writer.style), sep="\n", file=writer.stream)


def _rule(found: MinimumDose) -> str:
    if found.side == "lower":
        return f"A dose is effective while the limits exceed {found.delta:.12g}."
    return f"A dose is effective while the limits are below {0.0 - found.delta:.12g}."


def _trend_sentences(found: MinimumDose, style: Style) -> Iterator[str]:
    direction = "rising" if found.side == "lower" else "falling"
    scores = ", ".join(f"{score:.12g}" for score in found.scores)
    for kind, p_value in (("exact", found.p_trend_exact), ("approximate", found.p_trend)):
        if p_value is not None:
            yield (
                f"Cochran-Armitage test of a {direction} trend, with the scores {scores}: "
                f"p = {style.text('p_trend', p_value)} (one-sided, {kind})."
            )
