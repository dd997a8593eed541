"""Other programs' tables keep their meaning."""

import numpy as np
import pandas as pd
import pytest

from mdacorr import MdacorrWarning, Similarity, from_table, read_table
from mdacorr.tables.residue_values import read_phi

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
RANDOM = np.random.default_rng(0)
SHARED = RANDOM.normal(size=(300, 1))
#: Around ±π, where a linear correlation fails.
ANGLES = (0.3 * SHARED + 0.1 * RANDOM.normal(size=(300, 3))) % (2 * np.pi) - np.pi


@pytest.fixture(autouse=True)
def _same_numbers_in_any_order():
    RANDOM.bit_generator.state = np.random.default_rng(1).bit_generator.state


def colvar(path, values, periodic):
    ranges = "".join(f"\n#! SET min_{name} -pi\n#! SET max_{name} pi" for name in periodic)
    header = f"#! FIELDS time a b c{ranges}"
    np.savetxt(path, np.c_[np.arange(300), values], header=header, comments="")
    return path


def test_plumeds_header_gives_the_period(tmp_path):
    path, expected = (
        colvar(tmp_path / "COLVAR", ANGLES, "abc"),
        from_table(ANGLES, period=2 * np.pi),
    )
    for found in (from_table(path), from_table(path, period=360), from_table(read_table(path))):
        np.testing.assert_allclose(found.similarity, expected.similarity)
    for estimator in (Similarity(), Similarity(low_memory=True)):
        np.testing.assert_allclose(estimator.fit(path).matrix_, expected.similarity)
    with pytest.warns(MdacorrWarning, match="radians"):
        from_table(ANGLES, period=360)


def test_torsions_beside_a_distance_are_not_cut_where_they_dwell(tmp_path):
    found = from_table(colvar(tmp_path / "COLVAR", np.c_[ANGLES[:, :2], SHARED], "ab"))
    expected = np.corrcoef(np.c_[ANGLES[:, :2] % (2 * np.pi), SHARED].T)
    np.testing.assert_allclose(found.similarity, expected, atol=1e-6)


@pytest.mark.parametrize("cutoff", [None, 0.5, 4.5])
def test_columns_of_0_and_1_are_formed_at_1(cutoff):
    formed = RANDOM.random((300, 5)) < 0.3
    np.testing.assert_allclose(from_table(1 * formed, cutoff=cutoff).states.q, formed.mean(axis=1))
    mixed = np.c_[formed[:, :4], np.where(formed[:, 4], 0.2, 9)]
    np.testing.assert_allclose(from_table(mixed, cutoff=cutoff or 1).states.q, formed.mean(axis=1))


def test_gmx_rama(tmp_path):
    names, angles = ["ALA-2", "GLY-3", "ALA-2"], RANDOM.uniform(-180, 180, (40, 3, 2))
    rows = [f"{a} {b} {name}" for frame in angles for (a, b), name in zip(frame, names)]
    (tmp_path / "r.xvg").write_text("\n".join(['@ xaxis label "Phi"', *rows]))
    found = from_table(tmp_path / "r.xvg")
    np.testing.assert_allclose(found.timeseries, angles.reshape(40, 6))
    assert found.features[3:5] == ["psi-GLY-3", "phi-ALA-2#2"] and (found.periods == 360).all()


def test_getcontacts(tmp_path):
    (tmp_path / "c.tsv").write_text(
        "# total_frames:4 beg:10 end:16 stride:2 interaction_types:hbbb,wb\n# Columns: frame\n"
        "10\thbbb\tA:ALA:9:N\tA:LEU:12:O\n10\twb\tA:LEU:12:N\tA:ALA:9:O\tW:HOH:1:O\n"
        "14\thbbb\tA:GLY:2:N\tB:ALA:1:O\n"
    )
    table = read_table(tmp_path / "c.tsv")
    assert table.index.tolist() == [10, 12, 14, 16]
    assert table.astype(int).to_dict("list") == {
        "A:ALA9-A:LEU12": [1, 0, 0, 0],
        "A:GLY2-B:ALA1": [0, 0, 1, 0],
    }


@pytest.mark.parametrize("order", [["frame", "res1"], ["res1", "frame"]])
@pytest.mark.parametrize("partner", [7, "LEU7"])
def test_a_row_for_each_frame_and_pair(order, partner, tmp_path):
    frames, residues = np.divmod(np.arange(900), 3)
    columns = {"frame": frames, "res1": residues, "res2": partner, "distance": ANGLES.ravel()}
    table = pd.DataFrame(columns).sort_values(order)
    table.to_csv(tmp_path / "long.csv", index=False)
    for found in (from_table(table), from_table(tmp_path / "long.csv")):
        np.testing.assert_allclose(found.timeseries, ANGLES)
        assert found.features == [f"{k}-{partner}" for k in range(3)]
    with pytest.raises(ValueError, match="0 rows for"):
        from_table(table[1:])


def test_colvars_vectors(tmp_path):
    rows = [f" {100 * k} {a} ( {b} , {c} , 7 ) 0.5" for k, (a, b, c) in enumerate(ANGLES)]
    (tmp_path / "a.traj").write_text("\n".join(["# step  d  v  E_bias", *rows]))
    table = read_table(tmp_path / "a.traj")
    assert list(table) == ["d", "v_1", "v_2", "v_3", "E_bias"] and table.index[1] == 100
    np.testing.assert_allclose(table.iloc[:, :3], ANGLES)


def test_a_label_does_not_depend_on_the_other_columns(tmp_path):
    for others in (["TYR3"], ["TYR3", "ALA2"]):
        columns = pd.MultiIndex.from_product([["LIG"], ["ALA2", *others], ["VdW"]])
        pd.DataFrame(ANGLES[:, : len(columns)], columns=columns).rename_axis("Frame").to_csv(
            tmp_path / "t.csv"
        )
        assert read_table(tmp_path / "t.csv").columns[0] == "LIG-ALA2-VdW"


@pytest.mark.parametrize(
    ("name", "ps"),
    [
        ("Time (nanoseconds)", 1e3), ("TIME_NS", 1e3), ("t/psec", 1), ("time in fs", 1e-3),
        (r"Time (\xm\f{}s)", 1e6), (r"Time ($\mu$s)", 1e6), ("Time [microsecond]", 1e6),
    ],
)  # fmt: skip
def test_units_of_time(name, ps, tmp_path):
    pd.DataFrame(ANGLES, columns=list("abc")).rename_axis(name).to_csv(tmp_path / "t.csv")
    np.testing.assert_allclose(from_table(tmp_path / "t.csv").times, ps * np.arange(300))


def test_an_unknown_unit_is_named():
    with pytest.warns(MdacorrWarning, match="not understood"):
        from_table(pd.DataFrame(ANGLES).rename_axis("time (tau)"))


def test_measured_phi_in_either_order_of_columns(tmp_path):
    (tmp_path / "phi.csv").write_text("phi,residue\n0.3,3\n1,15\n")
    assert [(site.number, phi) for site, phi in read_phi(tmp_path / "phi.csv")] == [
        (3, 0.3),
        (15, 1),
    ]
