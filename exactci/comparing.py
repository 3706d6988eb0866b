"""From a study's files to its results: the counting of `tally`, and then the answering."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace

from exactci.batches.batch import open_batch
from exactci.batches.clustered import summarise_clusters
from exactci.batches.count_columns import OVERRIDES, HeaderRule
from exactci.batches.options import TableOptions
from exactci.batches.results import Results
from exactci.batches.stratified import summarise_strata
from exactci.counting.counting import Counted, count
from exactci.counting.request.options import TallyOptions
from exactci.counting.request.recipe import Recipe, distinct_columns
from exactci.inference.options import (
    OF_CLUSTERS,
    OF_ROWS,
    OF_STRATA,
    STORAGE,
    Options,
)
from exactci.methods.registry import AUTO
from exactci.model.description import YEARS_IN
from exactci.reading.source import open_table
from exactci.reading.table.options import FileOptions
from exactci.reading.table.sheet import name_key
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.options import Heading, option

_OPTIONS_OF = {
    None: OF_ROWS,
    "strata": (*OF_STRATA, *STORAGE),
    "clusters": (*OF_CLUSTERS, *STORAGE),
}
_WHY_NOT = {
    None: f"it weighs strata, and so needs {mention('strata', 'COL')}",
    "strata": "it is for one table, and not for a summary over strata",
    "clusters": "over clusters, the result is always the mean of their proportions or differences",
}
_COUNTED_IN = {
    "paired": "pairs",
    "single": "one group",
    "one rate": "one rate",
    "diagnostic": "a diagnostic test",
}
_PERSON_YEARS = 100
# Every row of our own counts is data, and no label of the user's overrides an option.
_ALL_ROWS = FileOptions(skip="none")
_NO_OVERRIDES = dict.fromkeys(OVERRIDES, "")


@dataclass(frozen=True, kw_only=True)
class PoolingOptions:
    """The columns over whose values each result is summed up."""

    strata: str | None = option(
        Heading.ROWS, None, "COL,...", "One estimate over these strata, such as sites.", "list"
    )
    clusters: str | None = option(
        Heading.SUBJECTS,
        None,
        "COL,...",
        "What is measured several times, such as a task. Each counts once.",
        "list",
    )

    @property
    def kind(self) -> str | None:
        """The name of the option that is given."""
        if self.strata is not None and self.clusters is not None:
            raise InputError(f"Give {mention('strata')} or {mention('clusters')}, not both.")
        return next((name for name, value in vars(self).items() if value is not None), None)

    @property
    def columns(self) -> list[str]:
        return distinct_columns(self.kind, getattr(self, self.kind)) if self.kind else []


def check_selection(table: TableOptions, counting: TallyOptions) -> None:
    if table.min_percent is not None and (counting.by is None or counting.subgroups is not None):
        raise InputError(
            f"{mention('min_percent')} leaves out rare terms, so it needs {mention('by', 'COL')} "
            f"and takes no {mention('subgroups')}."
        )


def count_study(
    files: Sequence[str],
    counting: TallyOptions,
    pooling: PoolingOptions,
    options: Options,
    reading: FileOptions,
) -> Counted:
    """Check that the options suit the design, and count."""
    _check_columns_differ(counting, pooling)
    try:
        recipe = Recipe(counting, len(files), pooling.columns)
        _check_design(recipe, pooling.kind)
        _check_options(options, pooling.kind)
        return count(files, recipe, reading)
    except InputError as error:
        if counting.events is not None or not (names := _names_of_counts(files[0], reading)):
            raise
        start = "" if counting == TallyOptions() else f"{error.message} "
        raise InputError(
            f"{start}The columns {names} hold counts already. To answer each row, use exactci "
            "batch. To sum up the rows of two arms as strata, use exactci stratified "
            f"{mention('method', AUTO.name)}."
        ) from None


@contextmanager
def answered(
    counted: Counted, pooling: PoolingOptions, table: TableOptions, options: Options
) -> Iterator[Results]:
    """Answer as `batch`, `stratified` or `clustered` does."""
    options = _with_defaults(options, counted)
    table = replace(table, columns=_NO_OVERRIDES, design=counted.design)
    if pooling.kind is None:
        with open_batch(counted, table, _ALL_ROWS, options) as rows:
            yield rows
        return
    summarise = summarise_strata if pooling.kind == "strata" else summarise_clusters
    yield summarise(counted, replace(table, by=counted.by), _ALL_ROWS, options)


def _with_defaults(options: Options, counted: Counted) -> Options:
    if options.method is None and options.order is None:
        options = replace(options, method=AUTO.name)
    if options.per is None and (unit := counted.description.unit):
        options = replace(options, per=f"{_PERSON_YEARS / YEARS_IN[unit]:.15g}")
    return options


def _check_columns_differ(counting: TallyOptions, pooling: PoolingOptions) -> None:
    for other in ("by", "subgroups"):
        keys = set(map(name_key, distinct_columns(other, getattr(counting, other))))
        for name in pooling.columns:
            if name_key(name) in keys:
                raise InputError(
                    f"{mention(other)} gives a result for each value of {name}, and "
                    f"{mention(str(pooling.kind))} one over all of them. Name it in only one."
                )


def _check_design(recipe: Recipe, kind: str | None) -> None:
    design = recipe.design
    if design == "poisson" and recipe.arm is None and not recipe.has_two_files:
        design = "one rate"
    if kind == "strata" and design in _COUNTED_IN:
        raise InputError(
            f"{mention('strata')} needs two independent arms, and these options count "
            f"{_COUNTED_IN[design]}. For a result in each stratum, give {mention('by')}."
        )
    if kind == "clusters" and recipe.design in ("poisson", "diagnostic"):
        raise InputError(
            f"{mention('clusters')} gives a mean of proportions or of their differences, so it "
            f"takes no {mention('exposure')} or {mention('diagnostic', True)}."
        )


def _check_options(options: Options, kind: str | None) -> None:
    for each in fields(options):
        if each.name not in _OPTIONS_OF[kind] and getattr(options, each.name) != each.default:
            raise InputError(f"{mention(each.name)} does not apply here: {_WHY_NOT[kind]}.")


def _names_of_counts(file: str, reading: FileOptions) -> str:
    """Return the columns in which `batch` would find counts, or nothing."""
    rule = HeaderRule(None, None)
    try:
        with open_table(file, reading, "The table", rule.is_header) as sheet:
            places = rule.roles(sheet).counts.values()
            return ",".join(sheet.header[place] for place in places)
    except (InputError, OSError):
        return ""
