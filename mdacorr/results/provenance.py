"""Where results came from."""

from functools import cache
from importlib.metadata import version
from typing import Any

from .._version import __version__
from ..topology.reference.reference import Reference
from .settings import plain

_CITED_PACKAGES = ("MDAnalysis", "numpy", "scipy", "scikit-learn", "numba", "igraph", "leidenalg")


@cache
def _versions() -> dict[str, str]:
    return {"mdacorr": __version__} | {name: version(name) for name in _CITED_PACKAGES}


def provenance_of(
    topology: str | None,
    trajectories: list[str],
    reference: Reference | None = None,
    span: tuple = (None, None, None),
) -> dict[str, Any]:
    return {
        "topology": topology,
        "trajectories": trajectories,
        "reference": reference and reference.path,
        "reference_frame": reference and reference.frame,
        "stays_compact": reference and reference.stays_compact,
        **plain(dict(zip(("start", "stop", "step"), span))),
        "versions": dict(_versions()),
    }
