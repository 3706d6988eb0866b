"""Run the parts that are named, or all, and print Markdown tables."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    beyond_differences,
    designs,
    first_day,
    formats,
    large_samples,
    many_groups,
    rare_events,
    speed,
    strata,
    surveys,
    unequal_effects,
    waiting,
)
from benchmarks.measure import heading

_COMPARISONS = [
    speed.small,
    speed.large,
    speed.cores,
    speed.proof,
    speed.lookup,
    speed.batch,
    speed.tally,
    speed.compare,
    formats.formats,
    formats.wide_workbook,
    speed.methods,
    speed.refined,
    beyond_differences.ratios,
    beyond_differences.compiled_peer,
    beyond_differences.tests,
    beyond_differences.rates_and_strata,
    strata.strata,
    strata.common_effects,
    designs.designs,
    large_samples.large_widths,
    large_samples.large_p_values,
    large_samples.million,
    many_groups.many_groups,
    waiting.planning,
    waiting.many_sizes,
    first_day.compiling,
    first_day.no_table,
    first_day.rate_tables,
]
_SURVEYS = [
    surveys.scaling,
    surveys.widths,
    surveys.log_widths,
    rare_events.rare_events,
    unequal_effects.unequal_effects,
]
_PARTS = {part.__name__: part for part in [*_COMPARISONS, *_SURVEYS]}

asked = sys.argv[1:] or list(_PARTS)
if unknown := set(asked) - set(_PARTS):
    sys.exit(f"No part is named {', '.join(unknown)}. The parts are: {' '.join(_PARTS)}")
parts = [part for name, part in _PARTS.items() if name in asked]
if parts[0] in _COMPARISONS:
    heading("What", "exactci", "Against", "Target", "Result")
for part in parts:
    with TemporaryDirectory() as folder:
        os.environ["EXACTCI_TABLES"] = str(Path(folder, "tables"))
        part(Path(folder))
