"""A subclass gets what MDAnalysis' AnalysisBase promises it."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import assert_same_science
from MDAnalysis.analysis.base import AnalysisBase

import mdacorr
from mdacorr.results.data import OWN_KEYS

EXAMPLE = mdacorr.datasets.villin()


class Recording:
    def _prepare(self):
        self.results.calls = ["prepare"]
        self.results.rows = np.zeros((self.n_frames, 3))

    def _single_frame(self):
        self.results.rows[self._frame_index] = self._ts.frame, *self._ts.positions[7, :2]

    def _conclude(self):
        self.results.calls.append("conclude")
        self.results.was_filled = "clusters" in self.results


class Plain(Recording, AnalysisBase):
    pass


@pytest.fixture
def universe():
    return mda.Universe(EXAMPLE.topology, EXAMPLE.trajectories[:2])


@pytest.mark.slow
@pytest.mark.parametrize(
    "base", [mdacorr.FoldingAnalysis, mdacorr.DihedralCorrelation, mdacorr.PositionCorrelation]
)
@pytest.mark.parametrize("backend", ["serial", "threads", "multiprocessing"])
def test_the_hooks_see_the_frames_that_mdanalysis_shows_them(base, backend, universe):
    expected = Plain(universe.trajectory).run(start=600, stop=1000, step=3).results.rows
    universe.trajectory[5]
    workers = {"backend": backend, "n_workers": 1 if backend == "serial" else 2}
    analysis = type("Mine", (Recording, base), {})(universe)
    results = analysis.run(start=600, stop=1000, step=3, **workers).results
    np.testing.assert_array_equal(results.rows, expected)
    assert results.calls == ["prepare", "conclude"] and results.was_filled
    assert universe.trajectory.frame == 5
    assert set(results) - OWN_KEYS == {"rows", "calls", "was_filled"}


def test_what_init_keeps_survives_each_run_and_changes_no_result(universe):
    class Labelled(Recording, mdacorr.ContactCorrelation):
        def __init__(self, atoms):
            super().__init__(atoms, reference=EXAMPLE.reference)
            self.results.mutant = "F10A"

    analysis = Labelled(universe)
    first, second = analysis.run(stop=50).results, analysis.run(stop=300).results
    assert (first.mutant, len(first.rows), second.mutant, len(second.rows)) == (
        "F10A",
        50,
        "F10A",
        300,
    )
    plain = mdacorr.ContactCorrelation(universe, reference=EXAMPLE.reference).run(stop=300)
    assert_same_science(second, plain.results)


def test_without_single_frame_no_frame_is_read_one_by_one(universe, monkeypatch):
    analysis, seen = mdacorr.ContactCorrelation(universe), []
    reader = type(universe.trajectory)
    read = reader.__getitem__
    monkeypatch.setattr(reader, "__getitem__", lambda *given: seen.append(1) or read(*given))
    assert analysis.run().n_frames > 100 * len(seen)


def test_a_key_that_would_be_overwritten_is_refused(universe):
    class Clashing(mdacorr.ContactCorrelation):
        def _prepare(self):
            self.results.labels = []

    with pytest.raises(ValueError, match="results.labels .* another name"):
        Clashing(universe).run()
