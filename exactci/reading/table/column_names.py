"""What the name of a column suggests that it holds."""

import re

_NUMBER = r"(id|no|nr|num|number)"
# USUBJID is unique by definition. The other ids may start again at each site.
UNIQUE_SUBJECT = "usubjid"
SUBJECT = (
    rf"(subject|subj|patient|participant|person|animal){_NUMBER}?|(pat|pt|sub|case){_NUMBER}|pid"
)
PLAIN_ID = rf"id{_NUMBER}?"
POSSIBLE_SUBJECT = (
    rf"(doc|record|sample|item|question|task|example)?{PLAIN_ID}|task|problem|prompt|item|question"
)
OF_A_ROW = f"{UNIQUE_SUBJECT}|{SUBJECT}|{POSSIBLE_SUBJECT}|name|nr"
REPEAT = (
    rf"(run|rep|repeat|repetition|replicate|seed|attempt|epoch|rollout|round|iter(ation)?){_NUMBER}?"
    r"|sample(idx|index)|a?visit(n|num)?|week|timepoint|eye|side"
)
TERM = r"term|aeterm|aedecod|aebodsys|aesoc|pt|preferredterm|soc|(adverse)?event|ae|symptom"
# Columns whose values are asked of the same subjects, and columns whose values divide subjects.
ENDPOINT = rf"{TERM}|endpoint|outcome|param(cd)?|a?visit(n|num)?|week|timepoint"
STRATUM = (
    r".*(site|cent(er|re)|clinic|hospital|strat(um|a)|study|trial|author|region|country|block|pair"
    r"|set|cohort|group|sex|gender|age).*|id"
)
TOPIC = r"topic|category|domain|benchmark|split|arm|treatment|ward|family|household"
# In a long export of REDCap, the first column identifies the subject, whatever its name.
REDCAP_FORM = r"redcap(eventname|repeatinstrument|repeatinstance)"
# Stata and SPSS stack the copies of multiply imputed data, and number them so.
IMPUTATION = r"mim|mj|imputation"

CERTAIN_FREQUENCY = "freq|frequency"
FREQUENCY = (
    rf"{CERTAIN_FREQUENCY}|counts?|cnt|n|nobs|fweight|fw|(n|num|numberof)?(subjects|patients|cases)"
)
POSSIBLE_FREQUENCY = r"weights?|wt|wgt|w|num|number|total"
ARM_SIZE = (
    r"n|ni|nall|(n|num)?(total|tot)n?|(sample|group|arm)size|denom(inator)?|trials"
    r"|(n|num|numberof)?(subjects|patients|participants|randomi[sz]ed|enrolled|treated)"
)
MEASUREMENT = r"age.*|year|dose|score|day|days|time|week|month|visit|site|cent(er|re)"
ROW_NAME = r"|rownames|unnamed0|index|row|obs|x"


def is_named(pattern: str, name: str) -> bool:
    """Match the whole name, whatever its letter case and punctuation."""
    return bool(re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold())))
