"""Back ends, memory and checkpoints."""

import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import MDAnalysis as mda
import numpy as np
import psutil
import pytest
from builders import assert_same_science, contacts
from MDAnalysis.analysis.backends import BackendBase
from MDAnalysis.analysis.base import AnalysisBase
from threadpoolctl import threadpool_info

import mdacorr
from mdacorr import ContactCorrelation, DihedralCorrelation, DistributedBackend
from mdacorr._support import memory
from mdacorr.execution import budget
from mdacorr.execution.backends import BackendThreads
from mdacorr.execution.worker_processes import process_pool
from mdacorr.trajectory.source import FrameSource

EXAMPLE = mdacorr.datasets.villin()


@pytest.fixture
def replicas():
    return mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories[:5])


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(
    params=[
        "parts",
        pytest.param("workers alone", marks=pytest.mark.filterwarnings("ignore:n_workers has no")),
        "threads",
        "multiprocessing",
        "many parts",
        "dask",
        "cluster",
    ]
)
def engine(request):
    if request.param == "cluster":
        return {"backend": DistributedBackend(request.getfixturevalue("client")), "n_parts": 5}
    return {
        "parts": {"n_parts": 3},
        "workers alone": {"n_workers": 3},
        "multiprocessing": {"backend": "multiprocessing", "n_workers": 2},
        "threads": {"backend": "threads", "n_workers": 3},
        "many parts": {"backend": "multiprocessing", "n_workers": 2, "n_parts": 23},
        "dask": {"backend": "dask", "n_workers": 2, "n_parts": 7},
    }[request.param]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ContactCorrelation, DihedralCorrelation])
@pytest.mark.parametrize("store", [True, False])
def test_every_back_end_gives_the_serial_answer(replicas, engine, kind, store):
    serial, other = (kind(replicas, store=store).run(**how) for how in ({}, engine))
    assert isinstance(other, AnalysisBase)
    assert_same_science(serial.results, other.results)
    np.testing.assert_array_equal(serial.results.timeseries, other.results.timeseries)
    np.testing.assert_array_equal(
        serial.results.independent_frames, other.results.independent_frames
    )
    np.testing.assert_array_equal(serial.times, other.times)


@pytest.mark.slow
def test_a_users_function_runs_on_every_back_end(replicas, engine):
    alphas, core = replicas.select_atoms("name CA"), replicas.select_atoms("resname PHE")

    def analysis():
        return mdacorr.FeatureCorrelation(
            alphas,
            lambda atoms: np.linalg.norm(atoms.positions - core.centroid(), axis=1),
            cutoff=9,
        )

    serial, other = (analysis().run(stop=1000, **how).results for how in ({}, engine))
    assert_same_science(serial, other)
    np.testing.assert_array_equal(serial.timeseries, other.timeseries)


@pytest.mark.slow
@pytest.mark.parametrize(
    "frames",
    [
        {"start": 5, "stop": -7, "step": 3},
        {"frames": [9, 2, 2, 150, -1, 30]},
        {"frames": range(0, 90, 2)},
    ],
)
@pytest.mark.filterwarnings("ignore:The frames are not in time order")
def test_chosen_frames(replicas, engine, frames):
    whole = contacts(replicas, reference=EXAMPLE.reference)
    rows = list(frames["frames"]) if "frames" in frames else slice(*frames.values())
    analysis = ContactCorrelation(replicas, reference=EXAMPLE.reference).run(**frames, **engine)
    np.testing.assert_array_equal(analysis.frames, whole.frames[rows])
    np.testing.assert_array_equal(analysis.results.timeseries, whole.timeseries[rows])
    expected = np.abs(np.corrcoef(whole.timeseries[rows].T))
    np.testing.assert_allclose(analysis.results.similarity, expected, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("in_memory", [False, True])
@pytest.mark.filterwarnings("ignore:The frames in memory")
def test_threads_that_need_the_reader_each_get_their_own(replicas, in_memory, monkeypatch):
    expected = contacts(replicas)
    monkeypatch.setenv("MDACORR_DIRECT_READ", "0")
    if in_memory:
        replicas.transfer_to_memory()
    results = ContactCorrelation(replicas).run(backend="threads", n_workers=3).results
    np.testing.assert_array_equal(results.timeseries, expected.timeseries)


@pytest.mark.parametrize(("direct", "expected"), [("1", "threads"), ("0", "multiprocessing")])
def test_workers_are_threads_where_files_are_read_directly(
    direct, expected, cli, tmp_path, monkeypatch
):
    used = []
    monkeypatch.setenv("MDACORR_DIRECT_READ", direct)

    def run(self, backend, **more):
        used.append("threads" if isinstance(backend, BackendThreads) else backend)
        return SimpleNamespace(results=None)

    monkeypatch.setattr(ContactCorrelation, "run", run)
    cli("run", EXAMPLE.topology, EXAMPLE.trajectories[0], "--workers", 2, "-o", tmp_path)
    assert used == [expected]


def test_running_twice_gives_the_same_twice(replicas):
    analysis = ContactCorrelation(replicas)
    first = analysis.run().results
    assert analysis.run(stop=50).n_frames == 50
    assert analysis.run().results == first and analysis.results is not first


def test_a_custom_back_end(replicas):
    class Reversed(BackendBase):
        def apply(self, func, computations):
            return [func(part) for part in computations[::-1]][::-1]

    with pytest.raises(ValueError, match="unsupported_backend"):
        ContactCorrelation(replicas).run(backend=Reversed(2))
    results = (
        ContactCorrelation(replicas).run(backend=Reversed(2), unsupported_backend=True).results
    )
    assert_same_science(results, contacts(replicas))


@pytest.mark.slow
def test_the_progress_bar_counts_every_frame(replicas, engine, capsys):
    ContactCorrelation(replicas, reference=EXAMPLE.reference, verbose=True).run(stop=300, **engine)
    assert "300/300" in capsys.readouterr().err


class InWorker:
    """A transformation that calls ``action`` when a worker reads the given frame."""

    def __init__(self, frame, action, *arguments):
        self.frame, self.action, self.arguments, self.parent = frame, action, arguments, os.getpid()

    def __call__(self, ts):
        if ts.frame == self.frame and os.getpid() != self.parent:
            self.action(*self.arguments)
        return ts


def die_once(marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)


def record_threads(path):
    path.write_text(str(max(pool["num_threads"] for pool in threadpool_info())))


@pytest.mark.slow
def test_a_cluster_survives_a_lost_worker(replicas, client, tmp_path):
    expected = contacts(replicas)
    replicas.trajectory.add_transformations(InWorker(200, die_once, tmp_path / "died"))
    results = (
        ContactCorrelation(replicas).run(backend=DistributedBackend(client), n_parts=8).results
    )
    assert (tmp_path / "died").exists()
    assert_same_science(results, expected)


@pytest.mark.parametrize("backend", ["multiprocessing", "dask"])
def test_a_killed_process_is_an_error_not_a_hang(backend, replicas, tmp_path):
    replicas.trajectory.add_transformations(InWorker(200, die_once, tmp_path / "died"))
    with pytest.raises(ChildProcessError, match="worker was killed"):
        ContactCorrelation(replicas).run(backend=backend, n_workers=2)


def test_an_idle_workers_death_ends_the_wait_for_a_busy_one():
    with process_pool(2, int) as pool:
        busy = pool.submit(time.sleep, 600)
        os.kill(pool.submit(os.getpid).result(), signal.SIGKILL)
        for future in (pool.submit(os.getpid), busy):
            with pytest.raises(ChildProcessError, match="worker was killed"):
                future.result(timeout=60)


@pytest.mark.slow
def test_a_cluster_that_loses_all_its_workers_is_an_error(replicas, monkeypatch):
    from distributed import Client

    monkeypatch.setattr("mdacorr.execution.backends._PATIENCE", 0)
    with Client(n_workers=1, processes=False, dashboard_address=None) as client:
        (worker,) = client.cluster.workers.values()
        # No worker may take the parts, so the run is still waiting when the last one goes.
        monkeypatch.setattr(client, "submit", partial(Client.submit, client, workers=["nobody"]))
        threading.Timer(2, worker.loop.add_callback, [worker.close]).start()
        with pytest.raises(ChildProcessError, match="lost all its workers"):
            ContactCorrelation(replicas).run(backend=DistributedBackend(client))


@pytest.mark.slow
def test_workers_use_one_thread_each(replicas, tmp_path):
    replicas.trajectory.add_transformations(InWorker(9, record_threads, tmp_path / "threads"))
    ContactCorrelation(replicas).run(backend="multiprocessing", n_workers=2)
    assert (tmp_path / "threads").read_text() == "1"


@pytest.mark.slow
def test_the_command_line_on_a_cluster(client, cli, tmp_path, replicas):
    address = client.scheduler.address
    cli("run", EXAMPLE.topology, *EXAMPLE.trajectories[:5], "--scheduler", address, "-o", tmp_path)
    assert_same_science(mdacorr.load(tmp_path / "results.npz"), contacts(replicas))


def test_a_run_that_would_not_fit_is_refused_before_reading(adk, monkeypatch):
    for module in (memory, budget):
        monkeypatch.setattr(module, "available_memory", lambda: 200_000_000)
    monkeypatch.setattr(FrameSource, "blocks", None)
    with pytest.raises(MemoryError, match=r"needs about 6\d\d.\d MB.*store=False"):
        ContactCorrelation(adk, reference=adk).run(frames=np.zeros(300_000, int))


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/job/step", "job", ["memory.max", "memory.current", "inactive_file"]),
        (
            "4:memory:/job",
            "memory/job",
            ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"],
        ),
    ],
)
def test_a_containers_limit_counts(line, folder, names, tmp_path, monkeypatch):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "own").write_text(line)
    for name, text in zip([*names[:2], "memory.stat"], ["5000", "3000", f"anon 1\n{names[2]} 700"]):
        (tmp_path / folder / name).write_text(text)
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available_memory() == 2700


@pytest.mark.filterwarnings("ignore:.* is damaged, so that part")
def test_a_checkpoint_resumes_with_only_the_missing_parts(replicas, tmp_path, monkeypatch):
    first = ContactCorrelation(replicas, checkpoint=tmp_path).run(n_parts=4).results
    (tmp_path / "measuring-00001.npz").unlink()
    os.truncate(tmp_path / "measuring-00003.npz", 100)
    read, original = [], FrameSource.blocks
    monkeypatch.setattr(FrameSource, "blocks", lambda *a: read.append(a[2][0]) or original(*a))
    assert_same_science(first, contacts(replicas, checkpoint=tmp_path), tolerance=0)
    starts = [len(first.frames) // 4, 3 * len(first.frames) // 4]
    assert read == [start + step for start in starts for step in (-1, 0)]  # each part looks back


def test_a_checkpoint_of_something_else_is_refused(villin, tmp_path):
    contacts(villin, checkpoint=tmp_path)
    with pytest.raises(ValueError, match=r"other input or parameters \(cutoff\)"):
        contacts(villin, checkpoint=tmp_path, cutoff=5)
    with pytest.raises(ValueError, match="frames"):
        ContactCorrelation(villin, checkpoint=tmp_path).run(step=2)
    with pytest.raises(ValueError, match="atoms"):
        contacts(villin.residues[1:].atoms, checkpoint=tmp_path)
    villin.trajectory.coordinate_array[13, 7] += 0.1
    with pytest.raises(ValueError, match="trajectory"):
        contacts(villin, checkpoint=tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("name", "backend"),
    [("SIGINT", "threads"), ("SIGINT", "multiprocessing"), ("SIGKILL", "multiprocessing")],
)
@pytest.mark.usefixtures("without_figures")
def test_an_interrupted_command_resumes(name, backend, tmp_path, cli):
    files, out = EXAMPLE.trajectories * 4, tmp_path / "out"
    arguments = ["run", EXAMPLE.topology, *files, "-o", out, "--workers", "2", "--checkpoint", "-q"]
    arguments += ["--store", out / "series.npy", "--backend", backend, "--no-evidence"]
    process = subprocess.Popen(
        [sys.executable, "-m", "mdacorr", *arguments],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (out / "checkpoint" / "measuring-00002.npz").exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)
    workers = psutil.Process(process.pid).children()
    os.killpg(process.pid, getattr(signal, name))
    assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode != 0
    assert (len(workers) >= 2) == (backend != "threads") and not (out / "results.npz").exists()
    if name == "SIGINT":
        assert not any(worker.is_running() for worker in workers)
        assert not list(Path(out).rglob(".*"))
    cli(*arguments)
    assert not list(Path(out).rglob(".*"))
    assert_same_science(
        mdacorr.load(out / "results.npz"), contacts(mda.Universe(EXAMPLE.topology, files))
    )
