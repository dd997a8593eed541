"""Where MoSAIC's users look for its cluster files."""

from .io import load_clusters, save_clusters

__all__ = ["load_clusters", "save_clusters"]
