"""Building many tables, with real processes that are killed, starved and raced."""

import os
import signal
import socket
import subprocess
import sys

import pytest
from running import finish, needs_unix, start, wait_until

import exactci
from exactci.building.build import plan_build
from exactci.model.designs.grid import Paired
from exactci.store.format import read_table


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.h5")}


@pytest.fixture(scope="module")
def built():
    """The tables of each request that `local` has had."""
    return {}


@pytest.fixture
def local(cli, built, tmp_path):
    """What an undisturbed build gives. It also leaves the kernels compiled."""

    def build(request):
        if request not in built:
            assert cli(request, "--tables", tmp_path / "local").status == 0
            built[request] = contents(tmp_path / "local")
        return built[request]

    return build


@pytest.mark.parametrize(
    "stop", ["kill", pytest.param("interrupt", marks=needs_unix("signal for one child process"))]
)
def test_a_stopped_build_resumes(cli, folder, local, stop):
    request = "build-tables --n 60..100 --alpha 0.03"
    expected = local(request)
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    process = start(request, **(heeding if stop == "interrupt" else {}))
    wait_until(lambda: len(list(folder.glob("*.h5"))) >= 3)
    process.kill() if stop == "kill" else process.send_signal(signal.SIGINT)
    stopped = finish(process)
    assert stopped.status in {"kill": (-9, 1), "interrupt": (130,)}[stop]
    assert "Traceback" not in stopped.err
    finished = {path: path.stat().st_ino for path in folder.glob("*.h5")}
    assert len(finished) < len(expected)
    assert f"{len(finished)} already there" in cli(request).out
    assert contents(folder) == expected
    assert finished == {path: path.stat().st_ino for path in finished}


def test_largest_tables_come_first(folder):
    plan = plan_build([Paired((n,)) for n in (3, 90, 40)], [0.03], ["wang"], folder)
    assert [key.design.subjects for key in plan.missing] == [90, 40, 3]


@needs_unix("limit on the size of files")
def test_a_full_disk_loses_nothing(cli, folder, local):
    """The system refuses to let any file grow past 4 kB, as a full disk would."""
    import resource

    before = local("build-tables --n 5 --alpha 0.03")
    cli("build-tables --n 5 --alpha 0.03")
    full = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))}
    finish(start("build-tables --n 5,60 --alpha 0.03", **full)).assert_refused("paired-60")
    query = finish(start("paired 30 20 10 --level 94 --format json", **full))
    assert query.objects[0]["lower"] == exactci.paired(30, 20, 10, level=94, save=False).lower
    assert "could not be kept" in query.err
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_builders_and_queries_share_a_folder(folder, local):
    request = "build-tables --n 30..60 --alpha 0.03"
    expected = local(request)
    builders = [start(request) for _ in range(2)]
    queries = {t: start(f"paired 9 {t} 3 --level 94 --format json") for t in (48, 47, 40)}
    for outcome in map(finish, builders):
        assert (outcome.status, outcome.err) == (0, "")
    for t, process in queries.items():
        outcome, table = finish(process), folder / f"wang-paired-{t + 12}-alpha-0.03.h5"
        assert (outcome.objects[0]["lower"], outcome.err) == (read_table(table).lower[9, 3], "")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == expected


def test_dry_run_only_estimates(cli, folder, local):
    request = "build-tables --n 40..50 --alpha 0.03"
    printed = cli(request, "--dry-run").out.split()
    assert (printed[0], printed[-1]) == ("11", "kB.")
    assert float(printed[-2]) * 1000 == pytest.approx(
        sum(map(len, local(request).values())), rel=0.2
    )
    assert not folder.exists()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, whose own table folder must stay unused."""
    import distributed

    port = free_port()
    address, environment = f"tcp://127.0.0.1:{port}", os.environ | {"EXACTCI_TABLES": "remote"}

    def launch(words):
        command = [sys.executable, "-m", "dask", *words.split(), "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)

    processes = [launch(f"scheduler --port {port}")]
    processes += [launch(f"worker {address} --nthreads 1 --no-nanny") for _ in range(2)]
    try:
        with distributed.Client(address, timeout=100) as client:
            client.wait_for_workers(2, timeout=100)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_outlives_one_worker_and_names_every_other_loss(folder, local, cluster, tmp_path):
    request, (address, scheduler, *workers) = "build-tables --n 60..100 --alpha 0.03", cluster
    expected = local(request)
    process = start(request, "--scheduler", address)
    wait_until(lambda: len(list(folder.glob("*.h5"))) >= 4 or process.poll() is not None)
    workers[0].kill()
    assert len(contents(folder)) < len(expected)
    assert finish(process).status == 0
    assert contents(folder) == expected
    assert not (tmp_path / "remote").exists()

    process = start("build-tables --n 101..160 --alpha 0.03 --scheduler", address)
    wait_until(lambda: len(contents(folder)) > len(expected) or process.poll() is not None)
    workers[1].kill()
    assert "This will take about" in process.stderr.readline()
    assert "has no workers" in process.stderr.readline()
    scheduler.kill()
    outcome = finish(process)
    outcome.assert_refused(f"The scheduler at {address} is gone")
    assert len(outcome.err.splitlines()) == 1


def test_mismatched_dask_versions_are_named(cli, monkeypatch):
    import distributed

    plain = distributed.Client.get_versions

    def with_an_old_scheduler(client):
        return plain(client) | {"scheduler": {"packages": {"distributed": "2021.1.0"}}}

    monkeypatch.setattr(distributed.Client, "get_versions", with_an_old_scheduler)
    own = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, processes=False, **own) as cluster:
        request = "build-tables --n 4 --alpha 0.03 --measure ratio --scheduler"
        outcome = cli(request, cluster.scheduler_address)
    assert "Built 1 table" in outcome.out
    assert f"Dask {distributed.__version__}, but the scheduler has 2021.1.0" in outcome.err


def test_an_unreachable_scheduler():
    with socket.socket() as closed:  # bound, so that nobody else listens there
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = finish(start("build-tables --n 3 --scheduler", address))
    outcome.assert_refused(f"Cannot reach a Dask scheduler at {address}")
    assert len(outcome.err.splitlines()) == 2  # the first says that these tables ship


def test_it_says_which_tables_ship_already_and_builds_them(cli, folder):
    assert "These tables already ship" in cli("build-tables --n 1..2 --alpha 0.025").err
    assert len(list(folder.glob("*.h5"))) == 2
    assert "Of these tables, 1 already" in cli("build-tables --n 3 --alpha 0.025,0.03").err
    assert cli("build-tables --n 4 --alpha 0.03").err == ""
