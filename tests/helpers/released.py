"""Calls whose results a release promised to keep. Run this file to record new ones.

A recorded result is never rewritten: only calls that have none yet are added.
"""

import dataclasses
import inspect
import json
import os
import re
import shutil
from collections.abc import Mapping
from tempfile import TemporaryDirectory

import numpy as np
from running import REFERENCE, SAMPLES, finish, start

import exactci

RECORD = REFERENCE / "released.json"

_EVENTS = "study/events.csv --subjects study/subjects.csv --id id --arm arm --control Placebo"
_STUDY = "study/subjects.csv --outcome response --arm arm --control Placebo"
_COMMANDS = [
    "paired 9 20 3",
    "paired 16 9 3 4 --method all",
    "paired 9 20 3 --level 90 --side lower --null -0.1",
    "paired 3 5 1 --method all --null 0",
    "paired 9 20 3 --equivalence 0.4 --method wang,tango,chan-zhang --digits 9",
    "paired 520 90000 430 --method buehler-lr --side upper",
    "paired 2 1 1 --order order.csv --null -0.6",
    "independent 21 23 19 32 --method all",
    "independent 7 9 2 6 --method all --side upper --null 0.8",
    "independent 56 70 48 80 --no-save",
    "independent 0 12 12 12 --level 99.9 --no-save",
    "methods",
    "batch adverse-events.csv",
    "batch adverse-events.csv --method santner-snell,wald --null 0 --level 90",
    "batch bad-rows.csv",
    "batch spreadsheet-export.csv --verbatim --encoding cp1252",
    "batch mapped.csv --columns x1=ae,n1=total --design independent",
    "tally subjects.csv --pair after before --drop-missing",
    "tally biopsies.csv --pair new old --truth biopsy --by biopsy",
    "tally biopsies.csv --pair new old --truth biopsy --multiclass",
    "tally biopsies.csv --outcome new --success pos --arm biopsy --arms pos neg --by old",
    "coverage paired 8 --method wang,tango,mover-wilson --at 0.3,0.1,0.2",
    "coverage independent 7 5 --side lower --method wang,newcombe",
    "power paired 20 --p12 0.4 --p21 0.1 --method wang,buehler-lr,wald",
    "power independent 15 12 --p1 0.5 --p2 0.5 --equivalence 0.5 --method wang,chan-zhang,mee",
    "sample-size paired --p12 0.5 --p21 0.05",
    "sample-size independent --p1 0.8 --p2 0.4 --ratio 2 --method newcombe,buehler-lr",
    "min-dose 2/20 4/20 10/20 14/20 --delta 0.05",
    "poisson 4 2 --side lower",
    "poisson 12 5 --exposure 1500 1420",
    "tables list --tables kept",
    "tables show paired 4 --alpha 0.05",
    "tables show independent 4 3 --method wang-refined",
    "tables show independent 3 3 --method wald",
    "tables verify kept",
    "tables verify exactcidiff-10x10.csv --alpha 0.05",
    "independent 7/34 1/34 --measure odds-ratio --method all --null 2",
    "independent 0 12 5 9 --measure efficacy --method all --side lower",
    "independent 9 35 4 40 --per-arm --nnt --test fisher,barnard,boschloo,csm,chi-square",
    "paired 5 6 2 8 --measure ratio --method all --equivalence 3",
    "paired 9 20 3 --measure odds-ratio --method all --test mcnemar,mcnemar-exact,mcnemar-mid-p",
    "single 13/16 --method all --null 0.5",
    "stratified adverse-events.csv --method all --null 0 --test cmh,breslow-day",
    "stratified adverse-events.csv --measure odds-ratio --by term",
    "batch adverse-events.csv --measure ratio --method auto --per-arm",
    "tally trial/events.csv --subjects trial/subjects.csv --id id --arm arm --control Placebo",
    "coverage paired 8 --measure odds-ratio",
    "power independent 15 12 --p1 0.7 --p2 0.2 --test fisher",
    "sample-size independent --p1 0.1 --p2 0.6 --measure efficacy",
    "poisson 12 5 --method buehler-lr",
    "poisson 8 162 --exposure 2.214 2.222 --measure efficacy",
    "tables show independent 3 2 --measure ratio",
    "paired 9 20 3 --measure difference --null 0",
    "independent 21 23 19 32 --measure difference --side lower --null 0.1",
    "independent 7 34 1 34 --measure ratio --null 1",
    "independent 8/18198 162/18325 --measure efficacy --null 0.3",
    "independent 100/1000 126/1000 --measure ratio --method scas-exact,scas --null 1",
    "paired 5 6 2 8 --measure odds-ratio --method wang-refined",
    "poisson 61 29 --exposure 3053 9855 --per 36525 --method buehler-lr,scas --null 0 --per-arm",
    "poisson 61 --exposure 3053",
    "diagnostic 122 8 16 54 --prevalence 0.1",
    "tally biopsies.csv --outcome new --truth biopsy --success pos --diagnostic",
    "tally trial/subjects.csv --outcome response --arm arm --control Placebo --exposure days",
    "tally trial/subjects.csv --outcome days --success >=100 --by arm",
    "stratified adverse-events.csv --test mantel-fleiss --missing drop",
    "batch adverse-events.csv --min-percent 5 --sort estimate --descending",
    "power single 41 --p 0.6 --null 0.4 --side lower --level 90",
    "sample-size single --p 0.3 --width 0.3",
    "coverage single 12 --method wilson,blaker",
    "paired 9 20 3 --null -0.1 --alternative greater",
    "stratified adverse-events.csv --method score-exact --null 0 --test homogeneity",
    "clustered adverse-events.csv --method gaffke,t --null 0",
    "single 13/43 --stop-at-most 3/13 --null 0.2",
    "poisson 15 47 --measure efficacy --stop-at-most 6/32 --stop-at-least 20/32",
    "power single 43 --p 0.4 --null 0.2 --side lower --stop-at-most 3/13",
    "coverage single 20 --stop-at-most 1/8",
    "sample-size single --p 0.4 --null 0.2 --side lower --stages 2",
    "batch adverse-events.csv --null 0 --test fisher --adjust holm",
    "batch adverse-events.csv --adjust bonferroni --family term",
    "min-dose 14/20 10/20 4/20 --side upper --test trend,trend-exact --scores 0,1,5",
    "tally study/subjects.csv --outcome response --arm arm --control Placebo --subgroups sex,age",
    f"tally {_EVENTS} --by class,term --subtotals --uncoded Other",
    f"tally {_EVENTS} --exposure days --onset day",
    f"tally {_EVENTS} --exposure days --all-events",
    "stratified strata/vaccine.csv --measure efficacy --method score-cornfield --null 30%",
    "stratified strata/nine-empty.csv --measure ratio --method cornfield --test cmh-exact",
    "single 60/86 --round nearest --digits 3",
    "batch guesses/thousands.csv --method wald",
    "independent 12/80 9/82",
    "tally guesses/after.csv guesses/before.csv --id id --pair knows_post knows_pre",
    f"tally {_EVENTS} --exposure days --exposure-unit days --onset day",
    "stratified strata/common-ratio.csv --method score-exact --weights size",
    "stratified adverse-events.csv --measure ratio --method score-exact,score-cornfield --null 1",
    "stratified strata/rates.csv --measure ratio --method auto --null 1",
    "stratified strata/rates.csv --null 0",
    "stratified strata/common-ratio.csv --method auto --null 0",
    "stratified strata/vaccine.csv --measure efficacy --method auto",
    "stratified strata/common-ratio.csv --method score-envelope --null 0",
    "stratified adverse-events.csv --measure ratio --method score-envelope",
    "stratified strata/rates.csv --method gaffke --null 0",
    "independent 30/100 18/100 --method wald --test chi-square-cc",
    "poisson 61/3053 29/9855 --measure ratio",
    "power independent 30 30 --p2 10% --power 0.8",
    "power single 40 --null 0.2 --power 0.9",
    f"compare {_STUDY} --method wang --null -10% --alternative greater",
    f"compare {_STUDY} --method score-envelope --strata site",
    f"compare {_STUDY} --method scas --subgroups sex,age --test interaction",
    f"compare {_EVENTS} --method scas --by class,term --subtotals --min-percent 10",
    f"compare {_EVENTS} --exposure days --exposure-unit days --onset day --measure ratio",
    "compare models.csv --outcome correct --arm model --control base --clusters item",
    "compare biopsies.csv --pair new old --truth biopsy --by biopsy --method wang",
]
COMMANDS = [f"{words} --format {form}" for words in _COMMANDS for form in ("csv", "json")]

CALLS = [
    "paired(9, 20, 3)",
    "paired(9, 20, 3, method=['wang', 'tango'])",
    "paired(16, 9, 3, 4, level='90%', side='lower', method='mover-wilson', null=0)",
    "paired([9, 1], [20, 14], 3, equivalence=0.4, method='santner-snell', save=False)",
    "paired(4, 3, 1, order=lambda n12, t, n21: n12 - 2 * n21, tables='kept')",
    "independent(21, 23, 19, 32, null=0)",
    "independent(x1=[9, 0], n1=35, x2=[4, 1], n2=40, method='mee')",
    "table('paired', 3, alpha=0.05)",
    "table('independent', 3, 2, method='buehler-wald', save=False)",
    "coverage('independent', 6, 4, method='lr', level=0.9, side='upper', at=(0.2, 0.5))",
    "power('paired', 20, p12=0.4, p21=0.1, side='lower', null=-0.1)",
    "sample_size('independent', p1=0.9, p2=0.3, power=0.9, ratio=1.5)",
    "min_dose((2, 20), '10/20', delta=0.1, level=0.9)",
    "poisson(4, 2, exposure=(2, 1), level=0.9, side='upper')",
    "independent(7, 34, 1, 34, measure='ratio', test='fisher', per_arm=True)",
    "paired(9, 20, 3, measure='difference', equivalence=0.4)",
    "single(13, 16, null=0.5)",
    "stratified([20, 8], [40, 12], [25, 4], [49, 10], weights='size', test='cmh', nnt=True)",
    "poisson([12, 19], [1, 22], ([16, 29], [16, 30]), measure='ratio', strata=True)",
    "poisson(61, exposure=3053, per=100)",
    "sample_size('single', p=0.6, null=0.4, side='lower', level=0.9, power=0.9)",
    "paired(5200, 90000, 4800, null=0)",
    "single(13, 43, stop_at_most=[(3, 13)], null=0.2, alternative='greater')",
    "power('single', 43, p=0.4, null=0.2, stop_at_most='3/13')",
    "sample_size('single', p=0.4, null=0.2, side='lower', stages=2)",
    "min_dose((14, 20), (4, 20), side='upper', test='trend-exact')",
    "batch('adverse-events.csv', null=0, adjust='bh')",
    "clustered({'x': [1, 4, 2], 'n': [5, 5, 2]}, null=0.1)",
    "power('paired', 30, p21=0.05, power=0.8)",
    "independent(30, 100, 18, 100, method='wald', test='chi-square-cc')",
]


def lay_out(folder):
    shutil.copytree(SAMPLES, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    shutil.copytree(REFERENCE / "format-1", folder / "kept")
    shutil.copy(REFERENCE / "exactcidiff-10x10.csv", folder)
    order = [f"{a},{4 - a - b},{b},{a - 2 * b}\n" for a in range(5) for b in range(5 - a)]
    (folder / "order.csv").write_text("n12,t,n21,score\n" + "".join(order))
    (folder / "mapped.csv").write_text("ae,total,x2,n2,level,lower\n3,9,1,8,90,mine\n")


def printed(outcome):
    """The shipped tables are left out of a listing: their place and number may change."""
    with_slashes = re.sub(r"kept\\+", "kept/", outcome.out)  # Windows parts a path otherwise
    lines = [line for line in with_slashes.splitlines() if "shipped" not in line[:20]]
    return {"status": outcome.status, "lines": lines}


def returned(call):
    def plain(value):
        if isinstance(value, tuple) and value and dataclasses.is_dataclass(value[0]):
            return {str(i): plain(vars(each)) for i, each in enumerate(value)}
        if isinstance(value, Mapping):
            return {str(key): plain(each) for key, each in value.items()}
        return np.asarray(value).tolist()

    result = eval(f"exactci.{call}")
    names = (field.name for field in dataclasses.fields(result) if not field.name.startswith("_"))
    fields = {name: getattr(result, name) for name in names}
    return {"type": type(result).__name__, "fields": plain(fields)}


def parameters(name):
    """How a public function may be called."""
    listed = inspect.signature(getattr(exactci, name)).parameters.values()
    return {each.name: [each.kind.name, repr(each.default)] for each in listed}


if __name__ == "__main__":
    from pathlib import Path

    record = json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}
    functions = [name for name in exactci.__all__ if name.islower()]
    for part, questions, ask in (
        ("commands", COMMANDS, lambda words: printed(finish(start(words)))),
        ("calls", CALLS, returned),
        ("parameters", functions, parameters),
        ("names", exactci.__all__, lambda name: type(getattr(exactci, name)).__name__),
    ):
        if part == "parameters":  # a function may have gained some
            for name, recorded in record.get(part, {}).items():
                record[part][name] = recorded | {
                    key: value for key, value in parameters(name).items() if key not in recorded
                }
        for question in (q for q in questions if q not in record.setdefault(part, {})):
            with TemporaryDirectory() as folder:
                lay_out(Path(folder))
                os.chdir(folder)
                os.environ["EXACTCI_TABLES"] = str(Path(folder, "tables"))
                record[part][question] = ask(question)
    RECORD.write_text(json.dumps(record, indent=1) + "\n")
