"""What `tally` is asked to count."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exactci.reading.sheet import name_key
from exactci.reading.typed import cell_text
from exactci.support.errors import InputError
from exactci.support.options import flag, listed, option

_POLICIES = ("stop", "drop", "failure")
_SHAPES = (
    "Give either --pair COL1 COL2, or --outcome COL --arm COL --arms A B, or two files with "
    "--id COL --outcome COL."
)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """As the user gave it."""

    pair: Any = option(None, "COL1 COL2", "Paired outcomes: COL1 minus COL2.", "pairs")
    outcome: str | None = option(None, "COL", "The outcome of arms, or of two files.")
    arm: str | None = option(None, "COL", "The column that names the arm.")
    arms: Any = option(None, "A B", "Two arms: A minus B. Repeat it for more.", "pairs")
    control: Any = option(None, "ARM", "Every other arm against this one.")
    by: Any = option(None, "COL,...", "One row of counts for each group.", "list")
    where: Any = option(None, "COL=V,...", "Keep only these rows. Also COL!=V.", "repeated")
    success: Any = option(None, "V,...", "Needed unless it is 1, yes, y or true.", "list")
    failure: Any = option(None, "V,...", "Needed if there are several. Or: rest.", "list")
    missing: str = option("stop", "WHAT", "At a missing value: stop, drop or failure.")
    weight: str | None = option(None, "COL", "Each row stands for this many subjects.")
    id: Any = option(None, "COL,...", "What identifies a subject.", "list")
    any: bool = flag("With --id: a subject is a success if any of its rows is.")
    paired: bool = flag("With --id: the same subjects stand in both arms.")
    subjects: Any = option(None, "FILE", "With --id: arms and denominators come from this file.")
    each_row: bool = flag("Each row is one subject, whatever the file looks like.")
    truth: str | None = option(None, "COL", "A success is an outcome that equals this column.")
    multiclass: bool = flag("With --truth, allow more than two classes.")

    @cached_property
    def groups(self) -> list[str]:
        return list({name_key(str(n)): str(n) for n in listed("--by", self.by)}.values())

    @cached_property
    def identifiers(self) -> list[str]:
        return list(map(str, listed("--id", self.id)))

    @cached_property
    def outcomes(self) -> list[str]:
        if self.pair is None:
            return [] if self.outcome is None else [str(self.outcome)]
        if len(pairs := _pairs("--pair", self.pair)) != 1:
            raise InputError("Give --pair once. For several pairs of columns, tally each in turn.")
        return list(pairs[0])

    @cached_property
    def scored(self) -> list[str]:
        return [*self.outcomes, *filter(None, [self.truth])]

    @cached_property
    def compared(self) -> list[tuple[str, str]]:
        return [] if self.arms is None else _pairs("--arms", self.arms)

    @property
    def policy(self) -> str:
        return str(self.missing).strip().lower()

    def check(self, files: int) -> None:
        """Refuse options that do not go together, before any file is read."""
        has_arms = self.arms is not None or self.control is not None
        has_roster = self.subjects is not None
        if files == 2:
            fits = (
                self.outcome and self.id and not (self.pair or self.arm or has_arms or has_roster)
            )
        elif self.pair is not None:
            fits = not (self.outcome or self.arm or has_arms or has_roster)
        else:
            fits = self.arm and (self.outcome is not None or has_roster)
        used = [*self.scored, *filter(None, [self.arm, self.weight]), *self.identifiers]
        needing_id = {"--any": self.any, "--paired": self.paired, "--subjects": has_roster}
        faults = {
            _SHAPES: not fits,
            **{f"{name} needs --id COL.": on and not self.id for name, on in needing_id.items()},
            "--multiclass needs --truth.": self.multiclass and not self.truth,
            "--truth needs an outcome to compare it with.": self.truth and not self.outcomes,
            "--success and --failure need --outcome.": not self.outcomes
            and (self.success, self.failure) != (None, None),
            "Give --arms or --control, not both.": self.compared and self.control is not None,
            "A row with a --weight is no single subject, so it has no --id.": self.weight
            and self.id,
            "--each-row contradicts --weight and --id.": self.each_row and (self.weight or self.id),
            "--subjects puts a subject in one arm, so it cannot be --paired.": has_roster
            and self.paired,
            f"--missing is stop, drop or failure, not {self.missing!r}.": self.policy
            not in _POLICIES,
            f"The columns {', '.join(used)} must all be different.": len(set(map(name_key, used)))
            < len(used),
        }
        for message, broken in faults.items():
            if broken:
                raise InputError(message)


def _pairs(name: str, given: Any) -> list[tuple[str, str]]:
    entries = listed(name, given)
    nested = entries and all(isinstance(entry, list | tuple) for entry in entries)
    pairs = entries if nested else [entries]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{name} takes two names, or a list of such pairs, not {given!r}.")
    return list(dict.fromkeys((cell_text(first), cell_text(second)) for first, second in pairs))
