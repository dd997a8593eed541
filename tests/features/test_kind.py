"""The kind of feature that the manual shows works, and opens without its code."""

import re
import runpy
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from builders import RUN_FILES, coordinates

import mdacorr
from mdacorr import analysis as analyses
from mdacorr import features
from mdacorr.io.directory import write_directory
from mdacorr.io.outputs import Findings, files_of
from mdacorr.report.page import render_report
from mdacorr.summaries.run import Summary

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"


@pytest.mark.slow
@pytest.mark.parametrize("engine", [{}, {"backend": "multiprocessing", "n_workers": 2}])
def test_a_new_kind_is_one_file(engine, tmp_path):
    code = re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    assert set(re.findall(r"from mdacorr\S* import (\w+)", code)) <= {
        *analyses.__all__,
        *features.__all__,
    }
    (tmp_path / "depths.py").write_text(code, "utf-8")
    analysis = runpy.run_path(str(tmp_path / "depths.py"))["DepthCorrelation"]
    example = mdacorr.datasets.villin()
    universe = mda.Universe(example.topology, example.trajectories[0])
    results = (
        analysis(universe, select="name CA", unfolded="auto", folded="auto").run(**engine).results
    )

    xyz = coordinates(universe.select_atoms("name CA"))
    depths = np.linalg.norm(xyz - xyz.mean(axis=1, keepdims=True), axis=2)
    np.testing.assert_allclose(results.timeseries, depths, atol=1e-4)
    np.testing.assert_array_equal(results.states.q, (results.timeseries < 11).mean(axis=1))

    loaded = mdacorr.load(mdacorr.save(results, tmp_path / "depths.npz"))
    assert loaded == results and "The 35 depths form" in str(loaded)
    page = render_report(Summary(loaded))
    assert "Correlated depths of" in page and "formed below 11 Å" in page and "marks" in page
    files = files_of(Findings(loaded, macrostates=mdacorr.macrostates(loaded), text=str(loaded)))
    write_directory(files | {"report.html": page}, tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == sorted(RUN_FILES)
    assert "sphere" in (tmp_path / "out" / "clusters.tcl").read_text("utf-8")
