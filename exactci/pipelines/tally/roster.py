"""`--subjects`: one file says who was at risk, and another what happened to some of them."""

from collections import Counter
from itertools import product

from exactci.pipelines.tally.rows import Group, Reading, RowReader
from exactci.pipelines.tally.subjects import Census, History, Register
from exactci.reading.values import is_missing, label_key, quoted
from exactci.support.errors import InputError, warn
from exactci.support.phrases import plural

# The value of a row in a file that has no outcome: that it is there.
EVENT = "\0event"

Place = tuple[Group, str]  # a subject's group and arm


def with_roster(roster: RowReader, events: RowReader) -> Census:
    register = Register()
    places = _places(roster, register)
    _enter_events(events, roster.sheet.name, register, places)
    if not events.parts.groups:
        register.histories.setdefault((), {})
    at_risk, census = Counter(places.values()), Census()
    strata = dict.fromkeys(group for group, _ in at_risk)
    for term, stratum in product(register.histories, strata):
        census[_joined(roster, events, stratum, term)] = Counter()
    for term, own in register.histories.items():
        without = at_risk.copy()
        for key, history in own.items():
            without[places[key]] -= 1
            census[_joined(roster, events, places[key][0], term)][history] += 1
        for (stratum, arm), size in without.items():
            census[_joined(roster, events, stratum, term)][History([Reading(arm, ())])] += size
    for (_, arm), size in at_risk.items():
        roster.log.counted[arm] += size
    return census


def _joined(roster: RowReader, events: RowReader, stratum: Group, term: Group) -> Group:
    """The group, in the order of --by."""
    keys = dict(zip((*roster.parts.groups, *events.parts.groups), stratum + term, strict=True))
    return tuple(keys[name] for name in roster.recipe.groups)


def _places(roster: RowReader, register: Register) -> dict[str, Place]:
    places: dict[str, Place] = {}
    kept: set[str] = set()  # by the filters, though not in an arm that is compared
    for block in roster.blocks():
        known = {row: (row.group, row.reading.arm) for row in block.sizes}
        for line, row, subject in zip(block.lines, block.rows, block.subjects, strict=True):
            key = register.key(subject)
            if not (row.refused_by or is_missing(subject)) and (key in places or key in kept):
                raise InputError(
                    f"{roster.sheet.place(line)}: {quoted(subject)} has a row already, but the "
                    "--subjects file must have one row a subject. Are the two files exchanged?"
                )
            if row.counts:
                places[key] = known[row]
            else:
                (register.excused if row.refused_by else kept).add(key)
    register.excused |= kept
    return places


def _enter_events(
    events: RowReader, roster_name: str, register: Register, places: dict[str, Place]
) -> None:
    recipe, name, arm_column = events.recipe, events.sheet.name, str(events.recipe.arm)
    strangers, moved, excused = dict[str, None](), dict[str, None](), 0

    def is_counted(subject: str) -> bool:
        key = register.key(subject)
        return key in places or key not in register.excused

    has_arm = events.sheet.find(arm_column) is not None
    for block in events.blocks(beside=arm_column if has_arm else None, concerns=is_counted):
        excused += block.passed_over
        for i, (row, subject) in enumerate(zip(block.rows, block.subjects, strict=True)):
            if not row.counts:
                continue
            if (place := places.get(key := register.key(subject))) is None:
                strangers[key] = None
                continue
            register.enter(row.group, key, Reading(place[1], row.reading.values or (EVENT,)))
            if (
                has_arm
                and not is_missing(block.beside[i])
                and label_key(block.beside[i]) != place[1]
            ):
                moved[key] = None
    if strangers:
        fact = f"{plural(len(strangers), 'subject')} of {name} that {roster_name} does not have"
        if recipe.policy != "drop":
            raise InputError(
                f"There is no arm for {fact}: {register.names(strangers)}. Check --id, or leave "
                "them out with --missing drop."
            )
        events.log.notes.append(f"Dropped {fact}: {register.names(strangers)}.")
    if excused:
        events.log.left_out.append(
            f"{plural(excused, 'row')} of {name} whose subject is not counted"
        )
    if moved:
        message = (
            f"{name} has another {arm_column} for {plural(len(moved), 'subject')}: "
            f"{register.names(moved)}. The arm of {roster_name} is used."
        )
        warn(message)
