"""Φ, the transition state and the free energy beside an intermediate or a trap."""

import numpy as np
import pytest

from calibration import foldons
from calibration.landscapes import with_third_node
from calibration.mechanism import phi_errors
from calibration.whole_product import fold
from mdacorr import folding_mechanism, from_table
from mdacorr.settings.folding import FOR_FOLDING


def planted(third, size, seed=0):
    random = np.random.default_rng(seed)
    network, route, node = with_third_node(random, third, 0.25, size)
    run = foldons.run_of(random, network, route, [network.walk(random, n_events=40)])
    return run, node, folding_mechanism(fold(run))


def test_the_barrier_after_an_early_intermediate_limits_the_rate():
    run, node, found = planted("intermediate", 2)
    roles, step = found.states.table["role"], found.barriers.loc[1]
    assert roles[[step["from"], step["to"]]].tolist() == ["intermediate", "native"]
    assert step["low"] < 1 - run.network.committor[node] < step["high"] and step["flux"] > 0.9
    assert found.barriers["control"].sum() == pytest.approx(1)
    assert f"(macrostate {step['from']:.0f}) to the native state limits the rate" in str(found)
    assert phi_errors(found, run)[0] < 0.15


def test_between_equal_barriers_the_transition_state_is_not_the_intermediate():
    run, node, found = planted("intermediate", 3)
    assert abs(run.network.committor[node] - 0.5) < 0.2
    assert np.mean(run.states[found.transition_frames] == node) < 0.1
    assert "No one step controls" in str(found)


def test_a_trap_of_high_q_counts_as_unfolded():
    run, _, found = planted("trap", 4)
    energy = found.estimates.loc["free_energy"]
    assert energy["low"] < run.network.free_energy < energy["high"]
    assert phi_errors(found, run)[0] < 0.2 and "limits the rate" not in str(found)
    assert found.barriers["flux"].round(1).tolist() == [1, 0]


def test_coarse_frames_are_told_how_much_more_often_to_save():
    run = foldons.equilibrium(0, wait=20)
    coarse = folding_mechanism(from_table(run.distances[::100], cutoff=4.5, **FOR_FOLDING))
    assert coarse.phi["phi"].isna().all() and not len(coarse.transition_frames)
    factor = int(str(coarse).split("save frames about ")[1].split()[0])
    finer = from_table(run.distances[:: 100 // factor], cutoff=4.5, **FOR_FOLDING)
    assert phi_errors(folding_mechanism(finer), run)[0] < 0.15


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_runs_that_remember_their_starts_give_no_free_energy():
    random = np.random.default_rng(0)
    network, route = foldons.draw_network(random, "one route", 20, 10.0)
    walks = [network.walk(random, start, n_frames=250) for start in [0, 63, 63] * 25]
    found = folding_mechanism(fold(foldons.run_of(random, network, route, walks)))
    assert found.left_out == {"profile": "starts", "free energy": "starts"}
    assert found.estimates["value"][:2].isna().all() and "give lag" in str(found)


def test_jumps_between_macrostates_show_no_transition_state():
    random = np.random.default_rng(0)
    visits = np.column_stack([random.choice([0, 2], 80), np.ones(80, int)]).ravel()
    visited = np.repeat(visits, np.tile([150, 30], 80))
    formed = np.repeat(visited[:, None] > [0, 1], 10, axis=1)
    table = np.where(formed, 3.5, 9) + random.normal(0, 0.2, formed.shape)
    found = folding_mechanism(from_table(table, cutoff=4.5, **FOR_FOLDING))
    assert found.left_out == {"transition state": "jumps"} and not len(found.transition_frames)
    # Each half forms somewhere on its own step, and each step has half of the control.
    least = np.repeat([0.5, 0], 10)
    assert (found.phi["low"] < least).all() and (found.phi["high"] > least + 0.5).all()
