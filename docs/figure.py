"""Draw the picture in the README: ``python docs/figure.py``."""

from pathlib import Path

import MDAnalysis as mda
from matplotlib.figure import Figure

import mdacorr

villin = mdacorr.datasets.villin()
universe = mda.Universe(villin.topology, villin.trajectories)
analysis = mdacorr.ContactCorrelation(
    universe, reference=villin.reference, resolution_parameter=0.65
)
results = analysis.run().results
figure = Figure((13, 4), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 2])
mdacorr.plotting.similarity_matrix(results, left)
mdacorr.plotting.pathway_flow(results, right)
figure.savefig(Path(__file__).with_name("demo.png"), dpi=90)
