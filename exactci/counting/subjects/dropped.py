"""Identified subjects whom `--missing drop` leaves without an outcome."""

from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.request.records import History
from exactci.counting.subjects.histories import SubjectHistories
from exactci.counting.subjects.population import subjects_have
from exactci.support.mentions import mention
from exactci.support.notes import doubt


def dropped_subjects_notes(by_id: SubjectHistories, arms: set[str], recipe: Recipe) -> list[str]:
    """Name those who lack an outcome in any group."""
    if recipe.missing is not Missing.DROP:
        return []
    dropped: dict[str, None] = {}
    for histories in by_id.histories.values():
        lacking = {
            each for each in set(histories.values()) if _lacks_an_outcome(each, arms, recipe)
        }
        dropped |= {subject: None for subject, history in histories.items() if history in lacking}
    if not dropped:
        return []
    fact = (
        f"{subjects_have(len(dropped))} only missing outcomes, and so no place in a denominator: "
        f"{by_id.names(dropped)}."
    )
    if not recipe.has_subject_file:
        return [fact]
    # Here it surprises, since a subject with no row at all does count.
    doubt(f"{fact} To keep them there, give {mention('missing', 'failure')}.")
    return []


def _lacks_an_outcome(history: History, arms: set[str], recipe: Recipe) -> bool:
    for arm in {record.arm for record in history} & arms:
        own = [record.outcomes for record in history if record.arm == arm]
        for position in range(len(recipe.outcomes)):
            if all(outcomes and outcomes[position] is None for outcomes in own):
                return True
    return False
