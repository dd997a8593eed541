"""Headers of numbers, and commas that may mean several things."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from mdacorr import MdacorrWarning, read_table
from mdacorr.cli.inputs import read_columns

VALUES = np.random.default_rng(0).uniform(3, 12, (60, 4))
PAIRS = np.array([(0, 4), (0, 5), (2, 9), (7, 30), (8, 21), (10, 15)])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("sep", [",", "\t", " ", ";"])
@pytest.mark.parametrize(
    "names", [[112, 115, 121, 130], [90, 41, 77, 60], [300.0, 310.5, 320.0, 330.0]]
)
def test_a_header_of_numbers_is_no_frame(names, sep, path):
    pd.DataFrame(VALUES, columns=names).to_csv(path, index=False, sep=sep)
    with pytest.warns(MdacorrWarning, match="taken as a header"):
        table = read_table(path)
    np.testing.assert_array_equal(table, VALUES)
    assert list(table) == list(map(str, names))


@pytest.mark.parametrize("label", [None, "time"])
def test_an_index_beside_it_leaves_no_doubt(label, path):
    pd.DataFrame(VALUES, columns=[4, 5, 7, 9]).to_csv(path, index_label=label)
    np.testing.assert_array_equal(read_table(path), VALUES)


def test_whole_numbers_amid_the_values_are_data_and_said_to_be(path):
    np.savetxt(path, [[4, 5, 7, 9], *VALUES], "%g", ",")
    with pytest.warns(MdacorrWarning, match="taken as data"):
        assert len(read_table(path)) == 61


@pytest.mark.parametrize("first", [[0, 0, 0, 0], [40.12345, 50.54321, 60.12345, 70.54321]])
def test_an_unusual_first_frame_is_data(first, path):
    np.savetxt(path, [first, *VALUES], "%.7g", ",")
    assert len(read_table(path)) == 61


@pytest.mark.filterwarnings("ignore:.*taken as a header")
@pytest.mark.parametrize("keywords", [{"index": False}, {}, {"index": False, "header": False}])
def test_pairs_as_pandas_writes_them(keywords, path):
    pd.DataFrame(PAIRS).to_csv(path, **keywords)
    np.testing.assert_array_equal(read_columns(path, 2, "pairs"), PAIRS)


def german(value, decimals=3):
    return f"{value:,.{decimals}f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.filterwarnings("ignore:.*could mean")
@pytest.mark.parametrize("step", [250, 1000, 1])
def test_decimal_commas_beside_grouped_times(step, path):
    rows = (f"{german(step * k, 0)};{german(value)}" for k, value in enumerate(VALUES[:, 0]))
    path.write_text("\n".join(["time;distance", *rows]))
    np.testing.assert_allclose(read_table(path)["distance"], VALUES[:, 0], atol=1e-3)


def test_an_ambiguous_reading_is_named(path):
    path.write_text("a;b\n1.250;3,871\n1.500;4,120\n1.900;4,555\n")
    with pytest.warns(MdacorrWarning, match="read as 1500 and 4.12, but could mean 1.5 and 4120"):
        read_table(path)


@pytest.mark.parametrize("decimals", [1, 3])
def test_one_column_with_decimal_commas(decimals, path):
    values = (VALUES[:, 0] // 1 + 0.123).round(decimals)
    rows = [german(value, decimals) for value in values]
    path.write_text("\n".join(rows))
    np.testing.assert_allclose(read_columns(path, 1, "values")[:, 0], values)
    with pytest.warns(MdacorrWarning, match="could mean"):
        read_table(path)
    path.write_text("\n".join(["rmsd", *rows]))
    np.testing.assert_allclose(read_table(path)["rmsd"], values)


@pytest.mark.filterwarnings("ignore:.*taken as a header")
@pytest.mark.parametrize(
    ("values", "names", "sep"),
    [(VALUES[:, :1], [0], ","), (VALUES, [112, 112, 115, 115], ","),
     (VALUES, ["Q", "rg", 1, 2], ","),
     (VALUES.round(2), [300.0, 310.5, 320.0, 330.0], ","), (1 * (VALUES > 7), [0, 1, 2, 3], " "),
     (1 * (VALUES > 7), [12, 15, 21, 30], ","),
     (VALUES, pd.MultiIndex.from_arrays([list("abcd"), [112, 115, 121, 130]]), ",")],
)  # fmt: skip
def test_other_headers_of_numbers(values, names, sep, path):
    pd.DataFrame(values, columns=names).to_csv(path, index=False, sep=sep)
    np.testing.assert_array_equal(read_table(path), values)


@pytest.mark.parametrize(
    ("before", "after"), [("3.871", "4,120"), ("3,871", "4.120"), ("0", "4,120")]
)
@pytest.mark.filterwarnings("ignore:.*could mean")
def test_a_decimal_mark_that_changes_is_an_error(before, after, path):
    path.write_text("a\tb\n" + f"{before}\t{before}\n" * 150 + f"{after}\t{after}\n" * 5)
    with pytest.raises(ValueError, match=r"line 152: .* would be 4120"):
        read_table(path)


@pytest.mark.parametrize("text", ["a,b\n7,606,11,554\n", "7,606, 11,554\n"])
def test_commas_for_both_purposes_are_refused(text, path):
    path.write_text(text + text.splitlines(True)[-1] * 9)
    with pytest.raises(ValueError, match="decimals as well as columns"):
        read_table(path)


def saved_again(text):
    return pd.read_csv(io.StringIO(text)).to_csv()


NAMED = pd.DataFrame(VALUES, columns=list("abcd"))
INDEXED = {
    "filtered": NAMED.set_axis(np.cumsum(1 + (VALUES[:, 0] > 7))).to_csv(),
    "shuffled": NAMED.set_axis(VALUES[:, 0].argsort()).to_csv(),
    "keys": pd.concat([NAMED[:30], NAMED[30:]], keys=[0, 1]).to_csv(),
    "thrice": saved_again(saved_again(NAMED.to_csv())),
    **{
        name: NAMED.set_axis(pd.Index(2.5 * NAMED.index, name=name)).reset_index().to_csv()
        for name in ("Time..ps.", "sim_time", "elapsed")
    },
}


@pytest.mark.filterwarnings("ignore:.*column 2 rises in equal steps")
@pytest.mark.parametrize("name", INDEXED)
def test_no_index_or_time_becomes_a_feature(name, path):
    path.write_text(INDEXED[name])
    pd.testing.assert_frame_equal(read_table(path).reset_index(drop=True), NAMED)


@pytest.mark.parametrize(
    ("values", "names", "is_header"),
    [(VALUES, [42] * 4, True), (VALUES[:, :1], [42], True), (1 * (VALUES > 7), [1, 2, 7, 9], True),
     (VALUES, [3.0, 7.0, 9.0, 12.0], False), (VALUES[:, :1], [7], False)],
)  # fmt: skip
def test_a_doubtful_header_is_never_read_silently(values, names, is_header, path):
    pd.DataFrame(values, columns=names).to_csv(path, index=False)
    with pytest.warns(MdacorrWarning, match="taken as a header" if is_header else "taken as data"):
        assert len(read_table(path)) == 61 - is_header


@pytest.mark.parametrize("names", [[0, 1, 2, 3], [1, 5, 7, 9], list("abcd")], ids=str)
@pytest.mark.parametrize("values", [VALUES.round(3), 1 * (VALUES > 7)], ids=["real", "whole"])
@pytest.mark.parametrize("writer", ["csv", "spaces", "to_string", "R"])
def test_a_header_above_an_index(writer, values, names, path, no_warning):
    frame = pd.DataFrame(values, columns=names)
    quoted = frame.set_axis([f'"{k + 1}"' for k in frame.index])
    texts = {
        "csv": frame.to_csv(),
        "spaces": frame.to_csv(sep=" "),
        "to_string": frame.to_string(),
        "R": quoted.set_axis([f'"{name}"' for name in names], axis=1).to_string(),
    }
    path.write_text(texts[writer])
    table = read_table(path)
    np.testing.assert_array_equal(table, values)
    assert list(map(str, table)) == list(map(str, names))


@pytest.mark.filterwarnings("ignore:.*rises in equal steps")
def test_a_first_frame_that_lacks_a_value_is_no_header(path):
    path.write_text("0 3 4\n" + "".join(f"{k} 3 4 5\n" for k in range(1, 9)))
    with pytest.raises(ValueError, match="line 1"):
        read_table(path)


@pytest.mark.parametrize("index", [None, "Frame"])
@pytest.mark.parametrize(
    "pairs", [PAIRS[:4].tolist(), [("LIG", r, kind) for r in ("D12", "F33") for kind in "HV"]]
)
def test_the_levels_of_a_multiindex_are_joined(pairs, index, path, no_warning):
    columns = pd.MultiIndex.from_tuples(map(tuple, pairs))
    pd.DataFrame(VALUES, columns=columns).rename_axis(index).to_csv(path)
    table = read_table(path)
    np.testing.assert_array_equal(table, VALUES)
    assert list(table) == ["-".join(map(str, pair)) for pair in pairs]


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("sep", [",", ";", "\t", " "])
@pytest.mark.parametrize("spelling", [str, str.upper])
def test_true_and_false_make_a_boolean_table(spelling, sep, index, path, no_warning):
    expected = (NAMED > 7).rename(columns=spelling)
    path.write_text(spelling(expected.to_csv(sep=sep, index=index)))
    pd.testing.assert_frame_equal(read_table(path).reset_index(drop=True), expected)


def test_a_flag_beside_numbers_is_text(path):
    NAMED[["a", "b"]].assign(formed=NAMED["a"] < 7).to_csv(path, sep=";", decimal=",", index=False)
    with pytest.warns(MdacorrWarning, match="text, not numbers: formed"):
        np.testing.assert_array_equal(read_table(path), VALUES[:, :2])


@pytest.mark.parametrize("first", [0.0, 1.0, -57.0])
@pytest.mark.parametrize("form", ["csv", "no index", "xvg", "bare"])
def test_a_round_first_frame_is_data(form, first, path, no_warning):
    frame = NAMED.copy()
    frame.iloc[0] = first
    if form in ("xvg", "bare"):
        np.savetxt(
            path, frame.reset_index(), "%g", header="@TYPE xy" * (form == "xvg"), comments=""
        )
    else:
        frame.to_csv(path, index=form == "csv")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*rises in equal steps")
        np.testing.assert_allclose(read_table(path), frame, rtol=1e-5)


def test_a_pair_below_its_header_is_a_pair(path):
    pairs = pd.DataFrame([(1, 2), *PAIRS], columns=["i", "j"])
    pairs.to_csv(path)
    np.testing.assert_array_equal(read_columns(path, 2, "pairs"), pairs)


@pytest.mark.parametrize("mark", ".,")
def test_semicolons_with_fractions_that_start_late(mark, path):
    path.write_text("a;b\n" + "1;0\n" * 150 + f"0{mark}64;1\n")
    assert read_table(path).iloc[-1].tolist() == [0.64, 1]


@pytest.mark.parametrize("flawed", [",4", "about 0,4"])
def test_a_first_pair_with_a_flaw_is_no_header(flawed, path):
    path.write_text("\n".join(["i,j", flawed, *(f"{i},{j}" for i, j in PAIRS[1:])]))
    with pytest.raises(ValueError, match="line 2"):
        read_columns(path, 2, "pairs")


@pytest.mark.filterwarnings("ignore:.*holds text")
@pytest.mark.parametrize("end", [",", ",remark"])
def test_a_boolean_table_may_have_an_empty_or_a_text_column(end, path):
    path.write_text((NAMED > 7).to_csv().replace("\n", f"{end}\n"))
    np.testing.assert_array_equal(read_table(path), VALUES > 7)


def test_an_index_that_was_moved_to_the_end_is_no_feature(path):
    NAMED.assign(**{"": NAMED.index}).to_csv(path, index=False)
    np.testing.assert_array_equal(read_table(path), VALUES)
