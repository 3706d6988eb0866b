"""`compare` gives what the pipe of `tally` and `batch`, `stratified` or `clustered` gives."""

import random
import re
import shlex
import shutil

import pandas as pd
import pytest
from running import SAMPLES

import exactci

FORMATS = ("csv", "json", "markdown", "html", "rtf")
ARMS = ["Placebo", "Low, slow", "=High"]
STUDY = "subjects.csv --outcome response --arm arm --control Placebo"
EVENTS = "events.csv --subjects subjects.csv --id id --arm arm --control Placebo"


@pytest.fixture
def study(run, tmp_path):
    shutil.copytree(SAMPLES / "study", tmp_path, dirs_exist_ok=True)
    for name in ("models.csv", "biopsies.csv", "adverse-events.csv"):
        shutil.copy(SAMPLES / name, tmp_path)
    return run


def write_trial(draw):
    arms = ARMS[: draw.randint(2, 3)]
    sites = draw.choice([["1", "2"], ["Total", "North", "NA"], ["Åre", "-1", "2.0"]])
    rows = [
        {
            "id": f"S{number}",
            "arm": arms[number % len(arms)],
            "site": sites[number // len(arms) % len(sites)],
            "sex": draw.choice("FM"),
            "y": draw.choice([0, 0, 1, 1, 1, None]) if number > 11 else number // 6,
            "z": draw.randint(0, 1),
            "days": round(draw.uniform(5, 400), draw.choice([0, 3])),
            "n": draw.randint(3, 6),
            "e": draw.randint(0, 3),
        }
        for number in range(draw.randint(18, 30))
    ]
    subjects = pd.DataFrame(rows).astype({"y": "Int64"})
    subjects.to_csv("trial.csv", index=False)
    subjects.assign(z=draw.choices([0, 1], k=len(rows))).to_csv("other.csv", index=False)
    terms = [("Gut", "Nausea"), ("Gut", "Pain"), ("Skin", "Rash")]
    events = [(draw.choice(rows)["id"], *draw.choice(terms), draw.randint(1, 5)) for _ in range(25)]
    pd.DataFrame(events, columns=["id", "class", "term", "day"]).to_csv("ae.csv", index=False)


def drawn_call(draw):
    """Return what to count, its `--by`, what to pool over, and the options of the answer."""
    arms = "--arm arm " + draw.choice(["--control Placebo", """--arms '"Low, slow"' Placebo"""])
    outcome = f"trial.csv --outcome y --missing {draw.choice(['drop', 'failure'])}"
    events = f"ae.csv --subjects trial.csv --id id {arms}"
    rates = "--exposure days" + draw.choice(["", " --exposure-unit days", " --exposure-unit weeks"])
    of_arms = ["", "--null 0 --adjust holm", "--per-arm", "--measure ratio", "--level 90 --nnt"]
    of_rates = ["--measure ratio", "--measure efficacy", "--measure ratio --per 10 --null 1"]
    counting, by, pooling, asked = draw.choice(
        [
            (f"{outcome} {arms}", ["", "sex"], ["", "strata"], of_arms),
            (f"{outcome} {arms} --subgroups sex", [""], ["", "strata"], of_arms),
            (f"{outcome} {arms}", [""], ["clusters"], ["", "--null 0"]),
            (outcome, ["", "sex"], ["", "clusters"], ["", "--null 30% --alternative greater"]),
            (f"{outcome} {arms} {rates}", ["", "sex"], ["", "strata"], of_rates),
            (f"trial.csv --events e --total n {arms}", ["", "sex"], ["", "strata"], of_arms),
            (
                "trial.csv --pair y z --missing drop",
                ["", "sex"],
                ["", "clusters"],
                ["--null 0", ""],
            ),
            ("trial.csv other.csv --id id --outcome z", ["", "sex"], [""], ["--test mcnemar"]),
            ("trial.csv --outcome y --truth z --diagnostic --missing drop", [""], [""], [""]),
            (
                events,
                ["term"],
                ["", "strata"],
                ["--sort estimate --descending", "--min-percent 30"],
            ),
            (f"{events} --subtotals", ["class,term"], [""], of_arms),
            (f"{events} {rates} --onset day", ["", "term"], [""], of_rates),
        ]
    )
    return counting, draw.choice(by), draw.choice(pooling), draw.choice(asked)


def of_the_pipe(run, counting, by, pooling, asked, form):
    every = ",".join(filter(None, [by, pooling and "site"]))
    counts = run(f"tally {counting} --describe --verbatim" + (every and f" --by {every}"))
    assert counts.status == 0, counts.err
    command = {"": "batch", "strata": "stratified", "clusters": "clustered"}[pooling]
    words = [command, asked, f"--method auto --format {form}", pooling and by and f"--by {by}"]
    if form not in ("csv", "json") and ("--exposure" not in counting or "efficacy" in asked):
        words.append("--percent")
    if "--exposure-unit" in counting and "--per " not in asked:
        words.append("--per " + ("5217.85714285714" if "weeks" in counting else "36525"))
    # A stratum named Total is in doubt only when its counts are read from a file.
    return run(" ".join(words) + " --skip none", stdin=counts.out)


def without_places(text):
    return re.sub(r"\b(line|row) \d+: ", "", text)


@pytest.mark.parametrize("seed", range(20))
def test_it_equals_the_pipe(cli, seed):
    def run(line, **given):
        return cli("", *shlex.split(line), **given)

    draw = random.Random(seed)
    write_trial(draw)
    counting, by, pooling, asked = call = drawn_call(draw)
    line = " ".join(
        ["compare", counting, by and f"--by {by}", pooling and f"--{pooling} site", asked]
    )
    for form in ("markdown", FORMATS[seed % len(FORMATS)]):
        ours, piped = run(f"{line} --format {form}"), of_the_pipe(run, *call, form)
        assert ours.status == piped.status < 2, (line, ours.err)
        assert without_places(ours.out) == without_places(piped.out), line
        if form == "markdown":
            table = [row for row in piped.out.splitlines() if row.startswith("|")]
    cells = {cell.strip() for row in table[2:] for cell in row.split("|")}
    on_screen = run(line).out
    assert all(cell in on_screen for cell in cells if re.fullmatch(r"[-\d][-\w .()/%]*", cell))


@pytest.mark.filterwarnings("ignore:Mantel and Fleiss")
def test_subtotals_keep_the_strata(study):
    asked = "--by class,term --subtotals --strata site --method mantel-haenszel --format csv"
    rows = study(f"compare {EVENTS} {asked}").rows
    subjects, events = pd.read_csv("subjects.csv"), pd.read_csv("events.csv")
    assert [row["depth"] for row in rows[::2]] == list("012212212")
    for row in rows:
        own = events[
            events["class"].str.startswith(row["class"]) & events.term.str.startswith(row["term"])
        ]
        has_it = subjects.id.isin(own.id).groupby([subjects.arm, subjects.site])
        x, n = has_it.sum(), has_it.size()
        arms = (each[row[arm]].to_numpy() for arm in ("arm1", "arm2") for each in (x, n))
        expected = exactci.stratified(*arms, method="mantel-haenszel")
        assert (row["strata"], row["n1"]) == ("3", "60")
        assert [float(row["lower"]), float(row["upper"])] == pytest.approx([*expected], abs=1e-6)


def test_the_name_of_the_output_chooses_its_format(study, tmp_path):
    starts = {"rtf": "{\\rtf1", "HTML": "<!", "md": "| ", "csv": "arm1,", "json": "{", "txt": " "}
    for suffix, start in starts.items():
        outcome = study(f"compare {STUDY} --output table.{suffix}")
        assert (outcome.status, outcome.out) == (0, "")
        assert "Placebo: 60 subjects in the file, 60 counted." in outcome.err
        assert "Warning" not in outcome.err
        assert (tmp_path / f"table.{suffix}").read_text("utf-8").startswith(start)
    study(f"compare {STUDY} --output subjects.csv").assert_refused("the input file")


def test_percent_can_be_turned_off(study):
    assert "-5.1 to 28.9" in study(f"compare {STUDY}").out
    assert "-0.051 to 0.289" in study(f"compare {STUDY} --no-percent").out


def test_the_ledger_is_that_of_tally(study, tmp_path):
    study(f"compare {STUDY} --strata site --ledger ours.csv")
    study(f"tally {STUDY} --by site --ledger theirs.csv")
    assert (tmp_path / "ours.csv").read_bytes() == (tmp_path / "theirs.csv").read_bytes()


@pytest.mark.parametrize("name", ["level", "side", "method", "x1", "arm1", "n12", "depth"])
def test_a_label_stays_a_label_whatever_its_name(cli, name):
    rows = [f"{label},{arm},{y}" for label in (90, 99) for arm in "AB" for y in (0, 1, 1)]
    words = f"compare --outcome y --arm arm --control B --by {name} --format json"
    found = cli(words, stdin="\n".join([f"{name},arm,y", *rows])).objects
    assert [(str(next(iter(each.values()))), each["level"]) for each in found] == [
        ("90", 0.95),
        ("99", 0.95),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("adverse-events.csv", "hold counts already. To answer each row, use exactci batch"),
        ("adverse-events.csv --outcome y", "exactci batch"),
        (f"{STUDY} --weights size", "needs --strata"),
        (f"{STUDY} --list-strata", "needs --strata"),
        (f"{STUDY} --strata site --clusters id", "not both"),
        (f"{STUDY} --strata site --by SITE", "Name it in only one"),
        (f"{STUDY} --strata site --subtotals", "needs --by"),
        (f"{STUDY} --strata site --stop-at-most 1/5", "not for a summary over strata"),
        (f"{STUDY} --clusters site --measure ratio", "always the mean"),
        (f"{STUDY} --clusters site --exposure days", "takes no --exposure"),
        (f"{STUDY} --per 100", "is for rates, so it needs --exposure"),
        (f"{STUDY} --prevalence 10%", "with --truth COL --diagnostic"),
        (f"{STUDY} --test interaction", "needs --subgroups"),
        (f"{STUDY} --min-percent 5", "needs --by"),
        (f"{STUDY} --subgroups sex --min-percent 5", "takes no --subgroups"),
        ("subjects.csv --outcome response --control Placebo", "Name the column of the arms"),
        ("biopsies.csv --pair new old --arm biopsy", "names both outcomes"),
        (f"{STUDY} --describe", "Leave it out"),
        (f"{STUDY} --columns x1=a", "exactci batch"),
        ("subjects.csv --outcome response --strata site", "these options count one group"),
        ("biopsies.csv --pair new old --success pos --strata biopsy", "count pairs"),
    ],
)
def test_an_option_that_does_not_apply_is_refused_with_its_reason(study, line, cause):
    study(f"compare {line}").assert_refused(cause)


def test_advice_names_its_own_options_and_works(study):
    models = "compare models.csv --outcome correct --arm model --control base"
    refused = study(f"{models} --id item --paired")
    refused.assert_refused("give --clusters item, without --id")
    assert "Clusters" in study(f"{models} --clusters item").out
    pooled = study(f"compare {EVENTS} --strata site,term --method mantel-haenszel")
    assert "Then give --by term, and take it out of --strata." in pooled.err
    assert not re.search(r"tally|batch|stratified |clustered", refused.err + pooled.err)


def test_a_warning_of_the_counting_is_told_once_and_reaches_the_page(cli):
    rows = [f"{item},{run},{(item + run) % 2}" for item in range(4) for run in (1, 2)]
    words = "compare --outcome y --id item,run"
    for form in ("table", "csv"):
        outcome = cli(words, "--format", form, stdin="\n".join(["item,run,y", *rows]))
        assert outcome.err.count("the limits will be too narrow") == 1
        assert ("too narrow" in " ".join(outcome.out.split())) == (form == "table")


def test_the_help_opens_with_six_options(cli):
    first = cli("compare --help").out.split("What most studies need:")[1].split("\n\n")[0]
    assert re.findall(r"(?m)^  --(\w+)", first) == [
        "outcome",
        "arm",
        "control",
        "by",
        "strata",
        "output",
    ]


@pytest.mark.parametrize(
    "files", ["runs/new.csv runs/old.csv", "runs/new/a/log.csv runs/old/a/log.csv"]
)
def test_two_models_have_short_names_and_their_discordant_counts(cli, tmp_path, files):
    for name, outcomes in zip(files.split(), ("111110", "100001"), strict=True):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        rows = [f"{item},{y}" for item, y in enumerate(outcomes)]
        (tmp_path / name).write_text("\n".join(["id,y", *rows]))
    page = cli(f"compare {files} --id id --outcome y --format markdown").out.splitlines()
    heading, row = ([cell.strip() for cell in page[i].split("|")[1:5]] for i in (0, 2))
    assert heading == ["new, n/N (%)", "old, n/N (%)", "Only new", "Only old"]
    assert row == ["5/6 (83.3%)", "2/6 (33.3%)", "4", "1"]


def test_the_page_tells_the_filter_on_events_from_that_on_subjects(study):
    line = f"compare {EVENTS} --by term --where sex=F --where 'day<=50' --format markdown"
    page = study(line).out
    assert "n: subjects with at least one such event." in page
    assert re.search(r"Subjects: those where sex is F\. Events: those where day is [^.]*50\.", page)
    assert "Outcome:" not in page


@pytest.mark.parametrize(
    ("test", "better"),
    [
        ("--null -20% --alternative greater", "more"),
        ("--null 20% --alternative less", "less"),
        ("--measure ratio --null 1.25 --alternative less", "less"),
        ("--measure efficacy --null 30% --alternative greater", "less"),
    ],
)
def test_a_claim_says_which_way_it_takes_for_good(study, test, better):
    page = study(f"compare {STUDY} {test} --format markdown").out
    assert f"takes {better} of the outcome to be better" in page


def test_only_a_file_of_events_shows_that_time_follows_an_event(study):
    rates = "--exposure days --measure ratio --format html"
    assert "event counts too" in study(f"compare {EVENTS} {rates}").out
    page = study(f"compare {STUDY} {rates}").out
    assert "as the data give it" in page
    assert "counts too" not in page
