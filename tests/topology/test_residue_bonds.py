"""Caps, phosphates and symmetry are read from the bonds inside a residue."""

import MDAnalysis as mda
import numpy as np
import pytest
from builders import build, contacts, coordinates, describe, dihedrals, wrapped

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")


def with_inner_caps(villin, acetyl, amide, box=None):
    """Residues 1 and 35 become caps inside residues 2 and 34; and the same with caps apart."""
    first = villin.select_atoms("resid 1 and name CA C O")
    last = villin.select_atoms("resid 35 and name N CA")[: len(amide.split())]
    body = villin.select_atoms("resid 2:34")
    frames, inner = coordinates(first + body + last), describe(body)
    apart = [("ACE", 1, "CH3 C O"), *inner, ("NME", 35, " ".join(["N", "CH3"][: len(last)]))]
    inner[0] = (*inner[0][:2], f"{acetyl} {inner[0][2]}")
    inner[-1] = (*inner[-1][:2], f"{inner[-1][2]} {amide}")
    return build(inner, wrapped(frames, box) if box else frames, box), build(apart, frames)


@pytest.mark.parametrize("box", [None, [41, 43, 45, 80, 70, 90]])
@pytest.mark.parametrize(
    "caps", [("CAY CY OY", "NT CAT"), ("C1A C2A O3A", "NT"), ("CM CX OX", "NX CY")]
)
def test_inner_caps_give_what_separate_ones_give(caps, box, villin):
    inner, apart = with_inner_caps(villin, *caps, box)
    turns = dihedrals(inner).timeseries - dihedrals(apart).timeseries
    assert turns.shape[1] == 66 and np.abs((turns + 180) % 360 - 180).max() < 0.01
    pairs = np.array([(end, k) for end in (0, 32) for k in range(5, 28)])
    np.testing.assert_allclose(
        contacts(inner, pairs=pairs, scheme="sidechain").timeseries,
        contacts(apart, pairs=pairs + 1, scheme="sidechain").timeseries,
        atol=1e-3,
    )


def with_atoms(villin, resid, on, away_from, added):
    """Further atoms in a straight line out of an atom of this residue."""
    residues, frames = describe(villin.atoms), coordinates(villin.atoms)
    own = villin.residues[resid - 1].atoms
    start, inside = (frames[:, own.select_atoms(f"name {name}").ix] for name in (on, away_from))
    step = 1.5 * (start - inside) / np.linalg.norm(start - inside, axis=-1, keepdims=True)
    new = np.hstack([start + k * step for k in range(1, len(added.split()) + 1)])
    residues[resid - 1] = (*residues[resid - 1][:2], f"{residues[resid - 1][2]} {added}")
    return build(
        residues, np.hstack([frames[:, : own.ix[-1] + 1], new, frames[:, own.ix[-1] + 1 :]])
    )


@pytest.mark.parametrize("oxygen", ["OT", "O1", "O2", "OC1"])
def test_a_phosphates_oxygen_is_side_chain_and_ends_no_chain(oxygen, villin):
    pairs = [(14, k) for k in range(35) if abs(k - 14) > 3]
    found, plain = (
        contacts(with_atoms(villin, 15, "OG", "CB", f"P {name}"), pairs=pairs, scheme="sidechain")
        for name in (oxygen, "O3P")
    )
    np.testing.assert_array_equal(found.timeseries, plain.timeseries)


def periods(universe):
    results = dihedrals(universe, angles=["chi1", "chi2", "chi3"])
    return results.periods.tolist()


def test_symmetry_is_seen_under_any_residue_name(adk):
    universe = mda.Merge(adk.atoms).load_new(coordinates(adk.atoms)[:5])
    symmetric = universe.select_atoms("resname PHE TYR ASP GLU ASN GLN HSD LEU").residues
    expected = periods(universe)
    symmetric.resnames = [f"D{name[:2]}" for name in symmetric.resnames]
    assert periods(universe) == expected and 180 in expected


def test_a_substituent_breaks_a_rings_symmetry_unless_it_lies_on_the_axis(villin):
    twofold = periods(villin).count(180)
    assert periods(with_atoms(villin, 6, "CZ", "CG", "F")).count(180) == twofold
    assert periods(with_atoms(villin, 6, "CE1", "CD2", "F")).count(180) == twofold - 1
