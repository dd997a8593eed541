"""Redraw the paper's comparisons: ``python benchmarks/paper_figures.py OUTPUT.png``."""

import sys

import numpy as np
from harness import DATA, t4l
from matplotlib.figure import Figure
from sklearn.metrics import v_measure_score

from mdacorr import Clustering, Similarity, plotting, scan_resolution

# Three clusters, and ten noise coordinates that each count as a cluster of their own.
TRUTH = np.concatenate([np.repeat([0, 1, 2], [10, 6, 4]), 3 + np.arange(10)])
GAMMAS = np.arange(1, 50) / 50
SETTINGS = {
    "CPM": [{"resolution_parameter": gamma} for gamma in GAMMAS],
    "modularity": [{"n_neighbors": k} for k in range(1, 30)],
    "linkage": [{"resolution_parameter": gamma} for gamma in GAMMAS],
    "kmedoids": [{"n_clusters": k} for k in range(2, 30)],
}


def compare_methods(toy, row):
    """Each method with the parameter that has the best V-measure, as in the paper."""
    for (mode, candidates), ax in zip(SETTINGS.items(), row):
        fits = [(Clustering(mode, **settings).fit(toy), settings) for settings in candidates]
        fit, settings = max(fits, key=lambda pair: v_measure_score(TRUTH, pair[0].labels_))
        ((name, value),) = settings.items()
        title = f"{mode}, {name} = {value:g}: V = {v_measure_score(TRUTH, fit.labels_):.3f}"
        plotting.similarity_matrix(fit, ax).set_title(title, fontsize="medium")
        print(title, [len(cluster) for cluster in fit.clusters_ if len(cluster) > 1])


def compare_scores(toy, row):
    for mode, ax in zip(("CPM", "linkage"), row):
        table = scan_resolution(toy, GAMMAS, labels=TRUTH, mode=mode)
        plotting.resolution_scan(table.drop(columns=["noise", "inside", "between"]), ax)
        ax.set_title(mode, fontsize="medium")
        for score in ("v_measure", "silhouette"):
            best = table["gamma"][table[score] > table[score].max() - 1e-9]
            print(f"{mode}: best {score} {table[score].max():.3f} at γ {best.min()}–{best.max()}")


def compare_measures(row):
    data, upper = t4l(), np.triu_indices(402, 1)
    values = {
        m: Similarity(m).fit_transform(data)[upper] for m in ("correlation", "NMI", "GY", "JS")
    }
    values["GY, k-NN"] = Similarity("GY", estimator="knn").fit_transform(data)[upper]
    row[0].hexbin(values["correlation"], values["NMI"], bins="log", gridsize=50, mincnt=1)
    row[0].set(xlabel="|ρ|", ylabel="NMI (geometric)", title="T4L")
    for name, found in values.items():
        row[1].ecdf(found, label=name, compress=True)
        print(
            f"{name}: 10th, 50th, 90th, 100th percentile",
            np.percentile(found, [10, 50, 90, 100]).round(3),
        )
    row[1].set(xlabel="similarity", ylabel="cumulative share of pairs", title="T4L")
    row[1].legend()
    strong = values["correlation"] > 0.5
    for name, pairs in (("all pairs", slice(None)), ("|ρ| > 0.5", strong)):
        print(
            f"NMI with |ρ|, {name}: r =",
            np.corrcoef(values["correlation"][pairs], values["NMI"][pairs])[0, 1].round(2),
        )


def main(output):
    toy = np.loadtxt(DATA / "toy" / "toy_matrix_paper")
    figure = Figure((18, 8.5), layout="constrained")
    top, bottom = (part.subplots(1, 4) for part in figure.subfigures(2))
    compare_methods(toy, top)
    compare_scores(toy, bottom[:2])
    compare_measures(bottom[2:])
    figure.savefig(output, dpi=80)


if __name__ == "__main__":
    main(sys.argv[1])
