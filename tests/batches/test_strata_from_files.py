"""`stratified` on files, and on what `tally` writes."""

import pytest

import exactci


@pytest.mark.parametrize("line", ["unreported.csv --missing drop", "tabs-and-spaces.txt"])
def test_strata_with_gaps_and_in_mixed_white_space(run, line):
    outcome = run(f"stratified {line}")
    assert "-0.268750 to -0.011623" in outcome.out
    assert ("'B'" in outcome.err) == ("drop" in line)


def test_python_drops_strata_too(run):
    assert "--missing drop" in run("stratified unreported.csv").err
    with pytest.warns(exactci.ExactciWarning, match="position 1"):
        found = exactci.stratified(
            [4, None, 2], [40, 9, 25], [9, 1, 6], [41, 9, 24], missing="drop"
        )
    assert found == exactci.stratified([4, 2], [40, 25], [9, 6], [41, 24])


def test_what_tally_hands_to_stratified(run):
    terms = run("tally terms.csv --subjects terms-subjects.csv --id id PBO --by term").out
    assert "give --by term" in run("stratified", stdin=terms).err
    assert run("stratified --by term --method auto", stdin=terms).err == ""
    sites = run("tally sites.csv --outcome cured AB --by site").out
    assert "'Lima'" in run("stratified", stdin=sites).err
    assert run("stratified", stdin="site,x1,n1,x2,n2\nA,4,20,9,20\nB,5,20,7,20\n").err == ""
    run("stratified paired-strata.csv").assert_refused("exactci clustered")


@pytest.mark.parametrize(("other", "warns"), [("5\xa0mg", True), ("5 mg.", True), (".5 mg", False)])
def test_an_arm_that_only_looks_like_another_is_warned_of(cli, other, warns):
    rows = ["arm1,arm2,x1,n1,x2,n2", *(f"{arm},None,8,20,4,20" for arm in ("5 mg", "5 mg", other))]
    outcome = cli("stratified --format json", stdin="\n".join(rows))
    assert [each["strata"] for each in outcome.objects] == [2, 1]
    assert ("gets a summary of its own, but looks like" in outcome.err) is warns


@pytest.mark.parametrize("measure", ["difference", "ratio", "odds-ratio"])
def test_a_listed_stratum_has_its_weight_and_the_interval_that_batch_gives(cli, measure):
    rows = "site,x1,n1,x2,n2\nA,9,30,4,30\nB,2,10,3,30\nC,40,400,25,300\n"
    options = f"--method auto --measure {measure} --digits 5 --format markdown"

    def cells(command):
        lines = cli(f"{command} {options}", stdin=rows).out.split("\n\n")[0].splitlines()
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:5]]

    listed, alone = cells("stratified --list-strata"), cells("batch")
    assert [row[4] for row in listed] == [row[3] for row in alone]
    if measure != "odds-ratio":
        weights = [15, 7.5, 1200 / 7]
        assert [row[3] for row in listed] == [f"{100 * w / sum(weights):.1f}" for w in weights]
