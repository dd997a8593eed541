"""Cross-validated choice of parameters, called as in MoSAIC."""

from collections.abc import Mapping
from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn import model_selection
from sklearn.pipeline import Pipeline

from ..similarity import Similarity
from .estimator import Clustering


class GridSearchCV(model_selection.GridSearchCV):
    """Fit clusters on part of the frames, and score their silhouette on the rest.

    Parameters
    ----------
    similarity, clustering
        The estimators to vary.
    param_grid
        The values to try for each parameter, by its plain name. In ``best_params_`` and
        ``cv_results_`` the names carry the prefix ``sim__`` or ``clust__``. A name that both
        estimators have (``seed``, ``n_neighbors``) means the clustering's unless prefixed.
    gridsearch_kwargs
        Passed to scikit-learn's ``GridSearchCV``.
    """

    def __init__(
        self,
        *,
        similarity: Similarity,
        clustering: Clustering,
        param_grid: Mapping[str, Any],
        gridsearch_kwargs: Mapping[str, Any] | None = None,
    ) -> None:
        if not param_grid:
            raise ValueError("param_grid is empty. Give values for at least one parameter.")
        self.similarity, self.clustering = similarity, clustering
        self.gridsearch_kwargs = gridsearch_kwargs
        self.pipeline = Pipeline([("sim", similarity), ("clust", clustering)])
        known = self.pipeline.get_params()
        grid = {}
        for name, values in param_grid.items():
            spellings = [key for key in (f"clust__{name}", f"sim__{name}", name) if key in known]
            if not spellings:
                raise ValueError(f"{name!r} is no parameter of Similarity or Clustering.")
            grid[spellings[0]] = values
        same = grid.keys() == param_grid.keys()  # clone() expects its own object back
        super().__init__(self.pipeline, param_grid if same else grid, **(gridsearch_kwargs or {}))

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Try every combination of the parameters.

        Parameters
        ----------
        X : array_like or pandas.DataFrame
            The ``(frames, features)`` values.
        y : None
            Ignored, as in scikit-learn.

        Returns
        -------
        self
            The fitted estimator.
        """
        return super().fit(X)
