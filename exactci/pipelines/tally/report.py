"""What `tally` says about the subjects that it could not count, and about those that it did."""

from collections import Counter
from collections.abc import Mapping, Sequence

from exactci.pipelines.tally.recipe import Recipe
from exactci.pipelines.tally.rows import Gaps, Group, Log
from exactci.pipelines.tally.subjects import Register
from exactci.reading.sheet import Sheet
from exactci.reading.typed import cell_text
from exactci.reading.values import NO, YES, decoded, label_key, meaning, quoted, some
from exactci.support.errors import InputError, warn
from exactci.support.phrases import plural

Arms = tuple[str, str]


def arm_names(log: Log) -> dict[str, str]:
    """The first spelling of each arm."""
    names: dict[str, str] = {}
    for spelling in log.arms:
        names.setdefault(label_key(spelling), spelling)
    return names


def comparisons(sheet: Sheet, recipe: Recipe, log: Log) -> list[Arms]:
    if recipe.arm is None:
        return [("", "")]
    names = arm_names(log)
    found = some(f"{quoted(arm)} ({size:,})" for arm, size in log.arms.most_common()) or "none"

    def key_of(arm: str) -> str:
        if (key := label_key(decoded(arm, log.arm_labels))) not in names:
            among = " in the rows that --where keeps" * bool(log.filtered)
            raise InputError(f"{recipe.arm} has no arm {arm!r}{among}. It has {found}.")
        return key

    if recipe.control is None:
        pairs = list(dict.fromkeys((key_of(a), key_of(b)) for a, b in recipe.compared))
    else:
        control = key_of(cell_text(recipe.control))
        pairs = [(arm, control) for arm in names if arm != control]
    if not pairs or any(first == second for first, second in pairs):
        raise InputError(
            f"Name two arms with --arms A B, for A minus B, or one of several with --control. "
            f"{sheet.name} has {found}."
        )
    compared = {arm for pair in pairs for arm in pair}
    if others := {a: n for a, n in log.arms.most_common() if label_key(a) not in compared}:
        shown = some(f"{quoted(arm)} ({size:,})" for arm, size in others.items())
        log.left_out.append(f"{_units(sum(others.values()), recipe)} in other arms: {shown}")
    return pairs


def _units(count: int, recipe: Recipe) -> str:
    return plural(count, "row" if recipe.identifiers else "subject")


def check_gaps(name: str, recipe: Recipe, log: Log) -> None:
    """Stop at missing values, or note what became of them."""
    unscored, unplaced, policy = log.unscored, log.unplaced, recipe.policy
    subject = "There are" if log.several_files else f"{name} has"
    flag = None if recipe.truth else _flag_phrase(recipe, log)
    if unscored.rows and policy == "stop":
        advice = (
            f"{flag}. If a blank means no, give --missing failure."
            if flag
            else "Fill them in, leave these subjects out with --missing drop (or --drop-missing), "
            "or count them as failures with --missing failure."
        )
        places = some(unscored.places if flag else unscored.places + unplaced.places)
        raise InputError(f"{subject} missing values on {places}. {advice}")
    if unplaced.rows and policy != "drop":
        # Dropping would also take the blank outcomes, which are to be failures.
        way = "--where COL!=" if unscored.rows else "--missing drop (or --drop-missing)"
        raise InputError(
            f"{subject} missing values on {some(unplaced.places)}. Fill them in, or leave "
            f"these rows out with {way}."
        )
    if unscored.rows and policy == "failure":
        log.notes.append(f"Counted {plural(unscored.subjects, 'missing outcome')} as failure.")
        unscored = Gaps()
    elif unscored.rows and flag:
        message = f"{flag}, so dropping the blanks leaves no failure. See --missing failure."
        warn(message)
    if unscored.rows or unplaced.rows:
        dropped = _units(unscored.subjects + unplaced.subjects, recipe)
        places = some(unscored.places + unplaced.places)
        log.notes.append(f"Dropped {dropped} with a missing value: {places}.")


def _flag_phrase(recipe: Recipe, log: Log) -> str | None:
    """Of an outcome that is one value or blank, so that a blank must be what stands for no."""
    for column in recipe.outcomes:
        values = log.column_values.get(column, set())
        meanings = {meaning(value) for value in values if value is not None}
        if None in values and len(meanings) <= 1 and (NO not in meanings or recipe.success):
            filled = [
                f"{quoted(log.values[v].spelling)} and " for v in values if v and v in log.values
            ]
            return f"{column} holds only {''.join(filled[:1])}blanks"
    return None


def check_partners(
    register: Register, pairs: Sequence[Arms], names: Mapping[str, str], recipe: Recipe, log: Log
) -> None:
    for own, other in (arms for pair in pairs for arms in (pair, pair[::-1])):
        alone = {
            key: None
            for histories in register.histories.values()
            for key, history in histories.items()
            if own in (arms := [reading.arm for reading in history]) and other not in arms
        }
        if not alone:
            continue
        fact = (
            f"{plural(len(alone), 'subject')} with a row for {names[own]} and none for "
            f"{names[other]}: {register.names(alone)}."
        )
        if recipe.policy == "stop":
            raise InputError(
                f"There is no partner for {fact} Leave them out with --missing drop, or count what "
                "is missing as a failure with --missing failure."
            )
        done = "Dropped" if recipe.policy == "drop" else "Counted as failure what is missing of"
        log.notes.append(f"{done} {fact}")


def notes(
    rows: Mapping[tuple[Group, Arms], Mapping[str, int]],
    names: Mapping[str, str],
    recipe: Recipe,
    log: Log,
) -> list[str]:
    pairs = list(dict.fromkeys(arms for _, arms in rows))
    if recipe.pair is not None:
        direction = " minus ".join(recipe.outcomes)
    elif recipe.control is not None and len(pairs) > 1:
        direction = f"each arm minus {names[pairs[0][1]]}"
    else:
        direction = ", and ".join(
            f"{names[first]} minus {names[second]}" for first, second in pairs
        )
    share = f"agreement with {recipe.truth}" if recipe.truth else "success"
    if any(meaning(value) != YES for value in log.successes) or (log.successes and log.labels):
        share += f" ({some(log.successes)})"
    filtered = [
        f"{plural(size, 'row')} of {name} by --where" for name, size in log.filtered.items()
    ]
    left_out = "; ".join(filtered + log.left_out)
    lines = [
        f"The difference is {direction}, in the share of {share}.",
        _counted(rows, names, recipe, log) + f" Left out {left_out}." * bool(left_out),
        *log.notes,
    ]
    for (column, key), spellings in log.spellings.items():
        if len(spellings) > 1:
            lines.append(f"In {column}, {', '.join(map(repr, spellings))} are one group.")
        if key == "na":
            lines.append(f"In {column}, NA is a group. To leave it out: --where {column}!=NA")
    return lines


def _counted(
    rows: Mapping[tuple[Group, Arms], Mapping[str, int]],
    names: Mapping[str, str],
    recipe: Recipe,
    log: Log,
) -> str:
    if log.counted and recipe.groups:
        sizes, over = log.counted, ""
    else:
        groups = len({group for group, _ in rows})
        over = f", summed over {groups:,} groups" * (groups > 1)
        if "n12" in next(iter(rows.values())):
            pairs = Counter[Arms]()
            for (_, arms), row in rows.items():
                pairs[arms] += row["n12"] + row["t"] + row["n21"]
            parts = [
                plural(size, "pair") + f" for {names.get(arms[0])}" * (len(pairs) > 1)
                for arms, size in pairs.items()
            ]
            return f"Counted {', '.join(parts)}{over}."
        each = {(g, arms[i]): row[f"n{i + 1}"] for (g, arms), row in rows.items() for i in (0, 1)}
        sizes = Counter()
        for (_, arm), size in each.items():
            sizes[arm] += size
    parts = [f"{size:,} in {names[arm]}" for arm, size in sizes.items()]
    return f"Subjects counted: {', '.join(parts)}{over}."
