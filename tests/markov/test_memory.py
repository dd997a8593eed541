import tracemalloc

import pytest
from campaign import UBIQUITIN, fold

import mdacorr
from mdacorr.results.modelling import memory_for_model

pytest.importorskip("deeptime")
pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


@pytest.mark.slow
def test_the_estimate_is_near_the_measured_peak(ubiquitin_results):
    tracemalloc.start()
    mdacorr.recluster(ubiquitin_results, lag=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= memory_for_model(ubiquitin_results.feature_kind, 19_200) <= 1.6 * peak


def test_a_model_that_would_not_fit_is_refused_before_reading(monkeypatch):
    for module in ("_support.memory", "execution.budget"):
        monkeypatch.setattr(f"mdacorr.{module}.available_memory", lambda: 130e6)
    monkeypatch.setattr("mdacorr.analysis.base.Collector", None)
    with pytest.raises(MemoryError, match=r"with a Markov model needs .* Without lag it needs"):
        fold(UBIQUITIN.trajectories, lag=4)


def test_a_model_that_runs_out_of_memory_loses_nothing(monkeypatch):
    def fail(*arguments):
        raise MemoryError("Unable to allocate")

    monkeypatch.setattr("mdacorr.results.modelling.find_microstates", fail)
    with pytest.raises(ValueError, match="more memory") as caught:
        fold(UBIQUITIN.trajectories[:1], lag=4)
    assert len(caught.value.results.frames) == 4800
