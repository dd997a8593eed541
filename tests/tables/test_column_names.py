"""Columns mean what their names and places say."""

import numpy as np
import pytest

from mdacorr.clustering.cluster_files import read_labels
from mdacorr.tables.residue_values import read_phi
from mdacorr.tables.weights import read_weights

LOGS = np.array([250.0, 251.5, 249.0, 250.2, 250.1])


def colvar(folder, name, values):
    rows = "".join(f"{10.0 * k} {value}\n" for k, value in enumerate(values))
    (path := folder / "COLVAR").write_text(f"#! FIELDS time {name}\n{rows}")
    return [path]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, LOGS) for name in ("logweights", "wham.logweight", "log_w", "ln(w)", "lnW")),
        ("log10_weight", LOGS / np.log(10)),
        ("neg_log_weight", -LOGS),
        *((name, np.exp(LOGS)) for name in ("weights", "analog_weight", "unbiased_weight")),
    ],
)
def test_logarithms_of_weights_are_known_by_name(tmp_path, name, values):
    for column in (None, name):
        np.testing.assert_allclose(
            read_weights(colvar(tmp_path, name, values), column).tables[0][2], LOGS
        )


def test_a_bias_is_no_weight_and_a_weight_no_bias(tmp_path):
    with pytest.raises(ValueError, match="holds an energy"):
        read_weights(colvar(tmp_path, "metad.bias", LOGS))
    with pytest.raises(ValueError, match="no bias"):
        read_weights(colvar(tmp_path, "logweights", LOGS), "logweights", 300)


@pytest.mark.parametrize(
    "text",
    [
        "mutant  ddG   phi   error\nI3A     2.1   0.3   0.05\nV5A           0.5   0.05\nL8A     "
        "1.0         0.05\n",
        "# mutant  ddG   phi  error\n     I3A  2.1  0.30   0.05\n     V5A       0.50   0.05\n",
        "I3A   0.3   0.05\nV5A   0.5\nL8A         0.05\n",
        "1 I3A 0.3\n2 V5A 0.5\n",
        "1 3 0.3\n2 5 0.5\n",
        "No.,site,phi\n1,I3A,0.3\n2,V5A,0.5\n",
        ",position,phi\n0,3,0.3\n1,5,0.5\n",
        "site phi\n0 I3A 0.3\n1 V5A 0.5\n",
    ],
)
def test_phi_is_found_beside_blank_cells_and_row_numbers(tmp_path, text):
    (tmp_path / "phi.txt").write_text(text)
    found = [(site.number, phi) for site, phi in read_phi(tmp_path / "phi.txt")]
    assert found == [(3, 0.3), (5, 0.5)]


@pytest.mark.parametrize(
    "text", ["mutant ddG phi error\nI3A 2.1 0.3 0.05\nV5A 0.5 0.05\n", "No.,phi\n1,0.3\n2,0.5\n"]
)
def test_what_could_be_either_is_refused(tmp_path, text):
    (tmp_path / "phi.txt").write_text(text)
    with pytest.raises(ValueError, match=r"unclear|count the rows"):
        read_phi(tmp_path / "phi.txt")


def test_labels_are_read_as_numpy_saves_them(tmp_path):
    np.savetxt(tmp_path / "labels.txt", labels := np.arange(300) % 120 - 1)
    assert read_labels(tmp_path / "labels.txt", 300, 1).tolist() == labels.tolist()


def test_nameless_weights_that_look_like_logarithms_get_a_warning(tmp_path):
    np.savetxt(tmp_path / "w.txt", LOGS)
    with pytest.warns(UserWarning, match="name the column logweights"):
        read_weights([tmp_path / "w.txt"])


def test_colour_codes_and_hard_spaces_shift_no_column(tmp_path):
    (path := tmp_path / "f").write_text(
        "\x1b[1mmutant\x1b[0m ddG  phi  sd\nI3A    2.1  0.3  0.1\nV5A         0.5  0.1\n"
    )
    assert [phi for _, phi in read_phi(path)] == [0.3, 0.5]
    path.write_text("#!\xa0FIELDS time logweights\n0.0 1.5\n1.0 2.5\n", "utf-8")
    assert read_weights([path]).tables[0][2].tolist() == [1.5, 2.5]
