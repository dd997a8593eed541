"""MDAnalysis' private attributes are still there, and nothing breaks without them."""

import os

import MDAnalysis as mda
import pytest
from builders import assert_same_science, contacts, write

import mdacorr
from mdacorr.trajectory import internals

VILLIN = mdacorr.datasets.villin().topology
GONE = "MDAnalysis no longer has {}: mdacorr falls back on a slower way. Adapt internals.py."


@pytest.fixture
def parts(villin, tmp_path):
    """Two files that overlap."""
    spans = [slice(15), slice(10, 40)]
    return [write(villin, tmp_path / f"{n}.xtc", frames) for n, frames in enumerate(spans)]


@pytest.mark.parametrize(
    ("suffix", "path"),
    [
        ("xtc", "_kwargs"),
        ("xtc", "_xdr.offsets"),
        ("trr", "_xdr._bytes_tell"),
        ("dcd", "_file._header_size"),
        ("dcd", "_file._firstframesize"),
        ("dcd", "_file._framesize"),
    ],
)
def test_the_readers_still_have(suffix, path, villin, tmp_path):
    reader = mda.Universe(VILLIN, write(villin, tmp_path / f"run.{suffix}")).trajectory
    assert internals._private(reader, path) is not None, GONE.format(path)
    reader[-1]
    assert internals.end_of_frames(reader) == os.path.getsize(reader.filename)


@pytest.mark.parametrize("path", ["_kwargs", "_start_frames"])
def test_the_chain_still_has(path, parts):
    chain = mda.Universe(VILLIN, parts).trajectory
    assert internals._private(chain, path) is not None, GONE.format(path)


@pytest.mark.parametrize("continuous", [False, True])
def test_the_results_are_the_same_without_them(parts, continuous, monkeypatch):
    universe = mda.Universe(VILLIN, parts, continuous=continuous)
    expected = contacts(universe)
    monkeypatch.setattr(internals, "_private", lambda owner, path: None)
    found = contacts(universe)
    assert_same_science(found, expected)
    assert found.timeline.file_frames.tolist() == expected.timeline.file_frames.tolist()
    assert found.states.lengths.tolist() == ([40] if continuous else [15, 30])
