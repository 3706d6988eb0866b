"""Lists of sizes as `build-tables` takes them: 1..60 or 20,40."""

import re

from exactci.model.numbers import whole_number
from exactci.store.table import MOST_SUBJECTS
from exactci.support.errors import InputError
from exactci.support.options import listed


def parse_sizes(flag: str, text: str) -> list[int]:
    sizes: dict[int, None] = {}
    for entry in listed(flag, text):
        if re.fullmatch(r"\d+ *[-:] *\d+|\.\..*|.*\.\.|(.*\.\.){2}.*", entry):
            raise InputError(f"{flag}: write a range as 1..60, not {entry}.")
        ends = [whole_number(flag, end) for end in entry.split("..")]
        if ends[0] > ends[-1]:
            raise InputError(
                f"{flag}: the range {entry} runs backward. Write {ends[1]}..{ends[0]}."
            )
        if ends[0] == 0:
            raise InputError(f"{flag}: sizes start at 1, since 0 has no subjects.")
        if ends[-1] > MOST_SUBJECTS:
            raise InputError(
                f"{flag}: {ends[-1]:,} is too large. No table is past the limit of "
                f"{MOST_SUBJECTS:,} subjects."
            )
        sizes |= dict.fromkeys(range(ends[0], ends[-1] + 1))
    return list(sizes)
