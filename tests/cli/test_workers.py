"""The commands use idle cores to read a large input."""

import pytest

import mdacorr
from mdacorr.analysis import base

VILLIN = mdacorr.datasets.villin()


@pytest.mark.parametrize(
    ("worth", "options", "room_for", "expected"),
    [(1e9, (), 9, [1]), (1, (), 9, [4]), (1, ("--workers", 1), 9, [1]), (1, (), 1, [4, 1])],
)
def test_threads_start_unasked_if_they_gain_and_fit(
    cli, tmp_path, monkeypatch, without_figures, worth, options, room_for, expected
):
    def require_room(kind, n_frames, store, clustering, n_workers, model_bytes):
        asked.append(n_workers)
        if n_workers > room_for:
            raise MemoryError

    asked = []
    monkeypatch.setattr(base, "require_room", require_room)
    monkeypatch.setattr("mdacorr.cli.trajectory_options.usable_cores", lambda: 64)
    monkeypatch.setattr("mdacorr.cli.trajectory_options._WORTH_THREADS", worth)
    cli("run", VILLIN.topology, VILLIN.trajectories[0], "-o", tmp_path, "--no-evidence", *options)
    assert asked == expected and len(mdacorr.load(tmp_path).frames) == 780
