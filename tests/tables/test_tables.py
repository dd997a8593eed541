import gzip

import numpy as np
import pandas as pd
import pytest

from mdacorr import MdacorrWarning, Similarity, load_clusters, read_table
from mdacorr._support import memory
from mdacorr.tables import parsing

VALUES = np.random.default_rng(0).uniform(2, 12, (12, 3)).round(3)
NAMES = ["d1", "d2", "d3"]


def rows(separator, time=True):
    cells = np.column_stack([10.0 * np.arange(12), VALUES]) if time else VALUES
    return "".join(separator.join(map(str, row)) + "\n" for row in cells)


CSV = "Time (ps),d1,d2,d3\n" + rows(",")
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
COLVAR = "#! FIELDS time d1 d2 d3\n#! SET min_d1 0\n"
LEGENDS = "".join(f'@ s{n} legend "d{n + 1}"\n' for n in range(3))
FRAME = pd.DataFrame(VALUES, columns=NAMES)
NAMED = {
    "csv": CSV,
    "tsv": CSV.replace(",", "\t"),
    "white space": "Time (ps)  d1  d2  d3\n" + rows("   "),
    "commented header": "# d1 d2 d3\n" + rows(" ", time=False),
    "commented csv header": "# d1,d2,d3\n" + rows(",", time=False),
    "xvg": '# made by gmx\n@    title "Distance"\n@TYPE xy\n' + LEGENDS + rows("  ") + "&\n",
    "colvar": COLVAR + rows(" "),
    "restarted colvar": COLVAR + rows(" ").replace("\n60.0", f"\n{COLVAR}60.0"),
    "cpptraj": "#Frame        d1    d2   d3\n"
    + "".join(f"   {n + 1}  {a} {b} {c}\n" for n, (a, b, c) in enumerate(VALUES)),
    "pandas": FRAME.to_csv(),
    "r": '"d1" "d2" "d3"\n'
    + "".join(f'"{n + 1}" {a} {b} {c}\n' for n, (a, b, c) in enumerate(VALUES)),
    "time last": FRAME.assign(time=np.arange(12) ** 2).to_csv(index=False),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 without mark": CSV.encode("utf-16-le"),
    "cp1252": ("Abstände in Å\n" + CSV).encode("cp1252"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "decimal commas in quotes": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in SEMICOLONS.splitlines()
    ),
    "title": "Run 3 of 2024,,,\n,,,\n" + CSV,
    "title that is a number": "2024\n" + CSV,
    "title above white space": "my nice long run\n\nframe d1 d2 d3\n" + rows(" "),
    "units": CSV.replace("\n", "\nps,nm,nm,nm\n", 1),
    "empty rows": CSV.replace("\n30.0", "\n\n  \n,,,\n30.0") + ",,,\n\n",
    "trailing separator": CSV.replace("\n", ",\n"),
    "concatenated": CSV.replace("\n60.0", "\nTime (ps),d1,d2,d3\n60.0"),
    "gzip": gzip.compress(CSV.encode()),
}


def saved(tmp_path, content):
    (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / "table"


@pytest.mark.parametrize("content", NAMED.values(), ids=NAMED)
def test_every_form_reads_like_the_clean_one(content, tmp_path, no_warning, monkeypatch):
    monkeypatch.setattr(parsing, "_BLOCK_CHARACTERS", 100)
    table = read_table(saved(tmp_path, content))
    assert list(table.columns) == NAMES
    np.testing.assert_array_equal(table, VALUES)
    streamed = Similarity(low_memory=True).fit(tmp_path / "table")
    np.testing.assert_allclose(streamed.matrix_, np.abs(np.corrcoef(VALUES.T)))
    assert streamed.feature_names_in_.tolist() == NAMES


@pytest.mark.parametrize(
    "content",
    [
        rows(" ", False),
        rows(" ", False).replace(".", ","),
        pd.DataFrame(VALUES).to_csv(),
        pd.DataFrame(VALUES).to_csv(index=False),
    ],
)
def test_without_names(content, tmp_path, no_warning):
    np.testing.assert_array_equal(read_table(saved(tmp_path, content)), VALUES)


def test_npy_stays_on_disk(tmp_path):
    np.save(tmp_path / "a.npy", VALUES)
    array = read_table(tmp_path / "a.npy").to_numpy()
    np.testing.assert_array_equal(array, VALUES)
    while not isinstance(array, np.memmap):
        array = array.base
    np.save(tmp_path / "b.npy", np.array([{}]))
    with pytest.raises(ValueError, match="no array of numbers"):
        read_table(tmp_path / "b.npy")


def test_an_unnamed_time_column_is_announced_and_can_be_kept(tmp_path):
    path = saved(tmp_path, rows(" "))
    with pytest.warns(MdacorrWarning, match="taken as the time"):
        assert read_table(path).index.tolist() == list(range(0, 120, 10))
    assert read_table(path, time_column=False).shape == (12, 4)


def test_grouped_thousands_and_a_text_column(tmp_path):
    with pytest.warns(MdacorrWarning, match="text.*remark"):
        table = read_table(
            saved(tmp_path, "a;b;remark\n1.234,5;2,5;ok\n3,25;1 000,5;fine\n7,5;1,5;\n")
        )
    assert table.to_numpy().tolist() == [[1234.5, 2.5], [3.25, 1000.5], [7.5, 1.5]]


@pytest.mark.parametrize("cell", ["nan", "inf", "", "n/a", "#DIV/0!", "about 3", "*****"])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 2), (7, 1), (11, 2)])
@pytest.mark.parametrize("header", ["", "d1,d2,d3\n"])
def test_a_bad_cell_is_named_by_line_and_column(cell, row, column, header, tmp_path):
    cells = VALUES.astype(str)
    cells[row, column] = cell
    path = saved(tmp_path, header + "\n".join(map(",".join, cells)))
    with pytest.raises(ValueError, match=f"line {row + 1 + bool(header)}, column {column + 1}"):
        read_table(path)


@pytest.mark.parametrize("row", [0, 5, 11])
@pytest.mark.parametrize("ragged", ["1.5 2.5", "1.5 2.5 3.5 4.5", "1.5 2.5 3.5 4.5 5.5 6.5"])
def test_a_ragged_row_is_named(row, ragged, tmp_path):
    lines = rows(" ", time=False).splitlines()
    lines[row] = ragged
    with pytest.raises(ValueError, match=f"line {row + 1}, column [34]: the row has"):
        read_table(saved(tmp_path, "\n".join(lines)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("a,b\n", "no rows of numbers"),
        (bytes(range(256)), "binary"),
        (gzip.compress(CSV.encode())[:-30], "cut off"),
        (NAMED["xvg"] + rows(" "), "another set"),
        (COLVAR + rows(" ") + "#! FIELDS time d3 d2 d1\n" + rows(" "), "another set"),
    ],
)
def test_unreadable_files(content, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read_table(saved(tmp_path, content))


def test_a_transposed_table_is_warned_of_or_refused(tmp_path, monkeypatch):
    np.savetxt(tmp_path / "wide", np.random.default_rng(0).random((3, 5000)))
    with pytest.warns(MdacorrWarning, match="may be transposed"):
        read_table(tmp_path / "wide")
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match="5,000 features.*transposed"):
        Similarity().fit(tmp_path / "wide")


def test_cluster_files_as_an_editor_saves_them(tmp_path):
    path = saved(tmp_path, "# clusters\r\n0 1 2\r\n\r\n3\t4\r\n".encode("utf-16"))
    assert load_clusters(path).tolist() == [[0, 1, 2], [3, 4]]
    with pytest.raises(ValueError, match="line 2"):
        load_clusters(saved(tmp_path, "0 1\n2 0.5\n"))
