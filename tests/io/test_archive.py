import io
import pickle
import zipfile

import numpy as np
import pytest
from builders import ARCHIVES, contacts, dihedrals

import mdacorr
from mdacorr import load, save
from mdacorr.io import archive, npz


def replaced(path, name, content):
    with zipfile.ZipFile(path) as source:
        members = {member: source.read(member) for member in source.namelist()}
    with zipfile.ZipFile(path, "w") as target:
        for member, data in (members | {f"{name}.npy": content}).items():
            target.writestr(member, data)
    return path


def as_npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("analyse", "keywords"),
    [
        (contacts, {}),
        (contacts, {"store": False, "threshold": (0.3, 0.6), "clusters": np.array([1, 0])}),
        (contacts, {"resolution_parameter": np.float32(1), "seed": np.int64(3)}),
        (contacts, {"order_parameter": np.arange(40.0), "unfolded": 3, "folded": 30}),
        (contacts, {"events": [(2, 30)], "clustering": mdacorr.Clustering("modularity")}),
        (dihedrals, {"angles": ["psi", "chi2"]}),
        (dihedrals, {"combine": False}),
    ],
)
def test_loading_gives_back_what_was_saved(villin, analyse, keywords, tmp_path):
    results = analyse(villin, **keywords)
    loaded = load(save(results, tmp_path / "results.npz"))
    assert loaded == results == pickle.loads(pickle.dumps(results))
    assert str(loaded) == str(results)
    assert mdacorr.recluster(loaded, min_dwell=2) == mdacorr.recluster(results, min_dwell=2)
    assert loaded != mdacorr.recluster(results, min_dwell=2)
    with np.load(tmp_path / "results.npz", allow_pickle=False) as arrays:
        assert dict(arrays)["format_version"] == archive.FORMAT_VERSION


def test_the_archive_says_where_it_came_from(villin_results, tmp_path):
    loaded, example = load(save(villin_results, tmp_path / "a")), mdacorr.datasets.villin()
    assert loaded.provenance["trajectories"] == example.trajectories
    assert loaded.provenance["reference"] == example.reference
    assert loaded.provenance["stop"] == len(loaded.frames)
    assert loaded.provenance["versions"]["mdacorr"] == mdacorr.__version__
    assert loaded.parameters["cutoff"] == 4.5


def test_a_large_series_is_mapped_and_survives_saving_over_it(
    planted_results, tmp_path, monkeypatch
):
    monkeypatch.setattr(npz, "LARGEST_LOADED_SERIES", 100)
    loaded = load(save(planted_results, tmp_path / "results.npz"))
    assert isinstance(loaded.timeseries, np.memmap)
    assert load(save(loaded, tmp_path / "results.npz")) == planted_results == loaded


def test_bad_archives(planted_results, tmp_path):
    path = tmp_path / "results.npz"
    whole = save(planted_results, path).read_bytes()
    for content in (b"", b"text", whole[:-200], whole[:9000] + b"xxxx" + whole[9004:]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="truncated, damaged or not"):
            load(path)
    np.savez(path, similarity=np.eye(2))
    with pytest.raises(ValueError, match="not an mdacorr results archive"):
        load(path)
    with pytest.raises(FileNotFoundError, match="absent"):
        load(tmp_path / "absent.npz")
    for name, array, message in [
        ("format_version", 99, "newer mdacorr"),
        ("labels", np.array([{}]), "never loaded"),
        ("states.bits", np.zeros((3, 1), np.uint8), "do not fit together"),
    ]:
        with pytest.raises(ValueError, match=message):
            load(replaced(save(planted_results, path), name, as_npy(array)))


def test_a_declared_size_that_would_not_fit_is_refused(planted_results, tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    for name in ("similarity", "timeseries"):
        with pytest.raises(MemoryError, match=f"{name} .* needs about 800,000.0 GB"):
            load(replaced(save(planted_results, tmp_path / "r.npz"), name, stream.getvalue()))


def test_a_failed_save_leaves_the_earlier_file(planted_results, tmp_path, monkeypatch):
    def full_disk(stream, **arrays):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    path = save(planted_results, tmp_path / "results.npz")
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="No space"):
        save(planted_results, path)
    assert load(path) == planted_results and list(tmp_path.iterdir()) == [path]


def test_a_saved_comparison_opens():
    """The planted clusters fold in the order 3, 1, 2 in one ensemble, and 2, 1, 3 in the other."""
    comparison = load(ARCHIVES / "comparison-2.npz")
    assert [r.folding.pathways["pathway"][0] for r in comparison.ensembles.values()] == [
        "3 > 1 > 2",
        "2 > 1 > 3",
    ]
    assert len(comparison.differences) == len(comparison.features) == 13
    assert "b against a" in str(comparison)
