import os
import shutil
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, KilledWorker, LocalCluster

import neurosig as ns
from neurosig.workflow import (
    analyze_many,
    simulation_grid,
    spread_blocks,
)
from neurosig.workflow.analyze import OUTPUT_FILES
from neurosig.workflow.batch import cluster, fingerprints, jobs
from neurosig.workflow.batch.cluster_blocks import BlockSpikes

SMALL = {"n_communities": 2, "community_size": 4, "n_background": 2, "duration": 20, "rate": 10}
LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}


def write_source(path, seed=0):
    ns.save(ns.simulate("planted", seed=seed, **SMALL), path)
    return path


def write_phy(folder, seed=0):
    rng = np.random.default_rng(seed)
    folder.mkdir(exist_ok=True)
    np.save(folder / "spike_times.npy", np.sort(rng.choice(600_000, 600, replace=False)))
    np.save(folder / "spike_clusters.npy", rng.integers(4, size=600))
    (folder / "params.py").write_text("sample_rate = 30000.\n")
    return folder


def assert_same_result(first, second):
    for name in ("labels", "order", "lead", "covariance", "lead_z", "lead_q_values", "stability"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))
    pd.testing.assert_frame_equal(first.time_scales, second.time_scales)


@pytest.fixture(scope="module")
def threads():
    """Workers in this process, which see what a test patches."""
    with (
        LocalCluster(n_workers=1, processes=False, memory_limit=0, **LOOPBACK) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(ns.plot, "report", lambda result, path: path.write_text("report"))


@pytest.fixture
def batch(threads, tmp_path, no_figures):
    def run(sources, **options):
        return analyze_many(sources, tmp_path / "out", scheduler=threads, **{"tau": 0.02, **options})

    return run


def test_a_real_cluster_loses_nothing_when_a_worker_is_killed(tmp_path, batch):
    sources = [write_source(tmp_path / f"run{seed}.h5", seed) for seed in range(3)]
    out, environment = tmp_path / "killed", dict(os.environ)
    with cluster.connected(None, 2, len(sources)) as client, ThreadPoolExecutor(1) as pool:
        pids = client.run(os.getpid)
        ports = [psutil.Process(pid).net_connections() for pid in (os.getpid(), *pids.values())]
        assert {port.laddr.ip for own in ports for port in own if port.status == "LISTEN"} == {"127.0.0.1"}
        running = pool.submit(analyze_many, sources, out, scheduler=client, tau=0.02)
        # Two unfinished folders mean that both workers are in the middle of a source.
        while len(list(out.glob("run*/.partial-*"))) < 2:
            assert not running.done(), running.result()
            time.sleep(0.005)
        victim = psutil.Process(next(iter(pids.values())))
        assert victim in psutil.Process().children(recursive=True)
        victim.kill()
        table = running.result(timeout=600)
    assert not victim.is_running()
    assert dict(os.environ) == environment
    assert table["status"].tolist() == ["done"] * 3
    batch(sources)
    for name in table["folder"]:
        assert sorted(path.name for path in (out / name).iterdir()) == sorted(OUTPUT_FILES)
        assert_same_result(ns.load_result(out / name), ns.load_result(tmp_path / "out" / name))


def test_a_changed_file_of_covariates_is_analysed_again(tmp_path, batch):
    source, path, times = write_source(tmp_path / "a.h5"), tmp_path / "speed.csv", np.arange(0, 21, 0.1)
    statuses = []
    for pace in (1, 1, 2):
        pd.DataFrame({"time": times, "speed": np.sin(pace * times)}).to_csv(path, index=False)
        table = batch([source], covariates=path)
        statuses += table["status"].tolist()
    assert statuses[0] == statuses[2] == "done" != statuses[1]
    speed = ns.load_result(tmp_path / "out" / table["folder"][0]).covariates
    np.testing.assert_allclose(speed.values[:, 0], np.sin(2 * speed.times), atol=0.11)
    with pytest.raises(ns.InputError, match="names that every source has, or files"):
        batch([source], covariates={"speed": (times, times)})


def test_only_what_changed_is_redone(tmp_path, batch, monkeypatch):
    file, folder = write_source(tmp_path / "a.h5"), write_phy(tmp_path / "sorting")

    def statuses(**options):
        return batch([file, folder], **options)["status"].tolist()

    first = batch([file, folder])
    os.utime(file, (0, 0))
    (folder / "phy.log").write_text("opened")
    again = batch([file, folder], method="consensus", seed=0)
    assert again["status"].tolist() == ["unchanged", "unchanged"]
    pd.testing.assert_frame_equal(again.drop(columns="status"), first.drop(columns="status"))
    write_source(file, seed=1)
    assert statuses() == ["done", "unchanged"]
    (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n0\tgood\n")
    assert statuses() == ["unchanged", "done"]
    (tmp_path / "out/a/units.csv").unlink()
    assert statuses() == ["done", "unchanged"]
    (tmp_path / "out/sorting/result.h5").write_bytes(b"cut short")
    assert statuses() == ["unchanged", "done"]
    assert statuses(seed=1) == ["done", "done"]
    monkeypatch.setattr(ns, "__version__", "99")
    assert statuses(seed=1) == ["done", "done"]


def test_a_changed_file_of_events_is_noticed(tmp_path, batch):
    source, events = write_source(tmp_path / "a.h5"), tmp_path / "events.csv"
    options = {"events": events, "align": "cue_time", "window": (0, 1)}
    statuses = []
    for shift in (0.25, 0.25, 0.75):
        pd.DataFrame({"cue_time": np.arange(16) + shift}).to_csv(events, index=False)
        statuses += batch(source, **options)["status"].tolist()
    assert statuses == ["done", "unchanged", "done"]
    assert ns.load_result(tmp_path / "out/a").windows[0, 0] == 0.75


def test_large_files_are_known_by_size_and_time(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "MOST_BYTES_READ", 4)
    folder = write_phy(tmp_path / "sorting")
    (folder / "loop").symlink_to(folder)
    (folder / "out").mkdir()

    def digest():
        return fingerprints.source_digest(str(folder / "params.py"), folder / "out")

    before = digest()
    (folder / "out/summary.csv").write_text("results are no input")
    assert digest() == before
    os.utime(folder / "spike_times.npy", (0, 0))
    assert digest() != before


def test_namesakes_keep_their_own_folders(tmp_path, batch):
    first, second, third = (write_source(tmp_path / day / "run.h5", seed) for seed, day in enumerate("abc"))
    folders = batch([first, second])["folder"].tolist()
    later = batch([third, second, first])
    assert later["folder"].tolist()[1:] == folders[::-1]
    assert later["folder"].nunique() == 3
    assert later["status"].tolist() == ["done", "unchanged", "unchanged"]
    shutil.rmtree(tmp_path / "out" / folders[1])
    assert batch([second])["folder"].tolist() == folders[1:]


def test_results_never_go_into_a_source(tmp_path, batch):
    (tmp_path / "out").mkdir()
    source = write_phy(tmp_path / "out/sorting")
    with pytest.warns(ns.NeurosigWarning, match="repeated source|output folder"):
        table = batch([source, source / ".." / "sorting", tmp_path / "out"])
    assert table["status"].tolist() == ["done"]
    assert not (source / "result.h5").exists()


def test_a_bad_file_shows_in_the_table_and_the_exit_status(tmp_path, threads, no_figures, run_cli):
    good, bad = write_source(tmp_path / "good.h5"), tmp_path / "x;=cmd().h5"
    bad.write_text("junk")
    options = ["--out", tmp_path / "out", "--scheduler", threads.scheduler.address, "--tau", 0.02]
    run = run_cli("batch", bad, good, tmp_path / "absent.nwb", *options)
    assert run.exit_code == 1
    assert "1 done, 0 unchanged, 2 failed" in run.stdout
    assert "absent.nwb" in run.stderr
    table = pd.read_csv(tmp_path / "out/summary.csv")
    assert table["status"].tolist() == ["failed", "done", "failed"]
    assert table["error"].notna().tolist() == [True, False, True]
    assert ";=" not in (tmp_path / "out/summary.csv").read_text()
    assert run_cli("batch", good, *options).exit_code == 0


def test_sources_blamed_for_a_dead_worker_get_another_turn(tmp_path, batch, monkeypatch):
    sources = [write_source(tmp_path / f"{name}.h5") for name in ("poison", "bystander")]
    turns = []

    def dying(job):
        turns.append(job.folder.name)
        if job.folder.name == "poison" or turns.count("bystander") == 1:
            raise KilledWorker("task", SimpleNamespace(address="a worker"), 3)
        return jobs.run_job(job)

    monkeypatch.setattr(jobs, "run_job_for_test", dying, raising=False)
    monkeypatch.setattr("neurosig.workflow.batch.many.run_job", lambda job: jobs.run_job_for_test(job))
    table = batch(sources)
    assert table["status"].tolist() == ["failed", "done"]
    assert "memory" in table["error"][0]


def test_a_grid_of_simulations(tmp_path, threads, no_figures, run_cli, batch):
    fixed = {name: value for name, value in SMALL.items() if name != "rate"}
    settings = [f"--set={name}={value}" for name, value in fixed.items()]
    grid = ["--model", "planted", "--vary", "rate=8,16", "--runs", 2, *settings, "--tau", 0.02]
    run = run_cli("batch", *grid, "--out", tmp_path / "out", "--scheduler", threads.scheduler.address)
    assert run.exit_code == 0
    table = batch(simulation_grid("planted", seeds=range(2), vary={"rate": [8, 16]}, **fixed))
    assert set(table["status"]) == {"unchanged"}
    assert table[["rate", "seed"]].to_numpy().tolist() == [[8, 0], [8, 1], [16, 0], [16, 1]]
    recording = ns.simulate("planted", seed=1, rate=16, **fixed)
    result = ns.load_result(tmp_path / "out" / table["folder"][3])
    np.testing.assert_array_equal(result.lead, ns.analyze(recording, tau=0.02).lead)
    assert table["agreement"][3] == ns.communities.agreement(result.labels, recording.units["true_community"])


@pytest.mark.parametrize("selection", [{}, {"align": np.arange(0.5, 39, 0.4), "window": (0, 0.25)}])
def test_spreading_blocks_changes_nothing(threads, monkeypatch, selection):
    recording = ns.simulate("planted", **SMALL | {"duration": 40})
    matrix, sizes, callers = BlockSpikes.matrix, {}, set()

    def counting(self, tau):
        sizes[self.block.windows[0, 0]] = len(self.spikes.times)
        callers.add(threading.current_thread())
        return matrix(self, tau)

    counting.__module__, counting.__qualname__ = matrix.__module__, matrix.__qualname__
    monkeypatch.setattr(BlockSpikes, "matrix", counting)
    with spread_blocks(scheduler=threads):
        spread = ns.analyze(recording, **selection)
    assert threading.current_thread() not in callers
    assert len(sizes) == 20
    assert sum(sizes.values()) < (0.75 if selection else 1.01) * recording.n_spikes
    callers.clear()
    assert_same_result(spread, ns.analyze(recording, **selection))
    assert not callers


def test_an_unreachable_scheduler_is_one_message(tmp_path, run_cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        run = run_cli(
            "batch", write_source(tmp_path / "a.h5"), "--out", tmp_path / "out", "--scheduler", address
        )
    assert run.exit_code == 2
    assert f"Cannot reach a Dask scheduler at {address}" in run.stderr


def test_a_missing_extra_says_how_to_install_it(tmp_path, run_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = run_cli("batch", "a.h5", "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert "neurosig[distributed]" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to analyse"),
        (["a.h5", "--method", "scee"], "Did you mean 'sce'"),
        (["a.h5", "--units", "rate >"], "Cannot read the filter"),
        (["a.h5", "--events", "absent.csv"], "no file of events"),
        (["a.h5", "--workers", 0], "workers must be"),
        (["a.h5", "--workers", 2, "--scheduler", "unused"], "one or the other"),
        (["a.h5", "--runs", 2], "--model"),
        (["--model", "planted", "--vary", "rat=1,2"], "Did you mean 'rate'"),
        (["--model", "planted", "--vary", "rate=1,2", "--set", "rate=1"], "both set and varied"),
        (["--model", "planted", "--runs", 10**9], "limit"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, run_cli, arguments, message):
    run = run_cli("batch", *arguments, "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert message in run.stderr
    assert not (tmp_path / "out").exists()


def test_batch_takes_every_option_of_analyze():
    from inspect import signature

    from neurosig.cli.analyze import analyze
    from neurosig.cli.batch import batch

    ours, theirs = (dict(signature(command).parameters) for command in (batch, analyze))
    assert [name for name in theirs if ours.get(name) != theirs[name]] == ["source"]


def test_a_lost_scheduler_ends_the_batch_with_a_table(tmp_path, monkeypatch):
    sources = [write_source(tmp_path / f"{name}.h5") for name in "ab"]
    notes = []
    with LocalCluster(n_workers=0, **LOOPBACK) as local, ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
        monkeypatch.setattr(cluster, "warn", lambda code, message: notes.append(code))
        running = pool.submit(analyze_many, sources, tmp_path / "out", scheduler=local.scheduler_address)
        while len(local.scheduler.tasks) < 2:
            assert not running.done(), running.result()
            time.sleep(0.01)
        local.close()
        table = running.result(timeout=60)
    assert notes == ["no_workers"]
    assert table["error"].str.contains("scheduler was lost").all()
