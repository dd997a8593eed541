"""The results archive, tables, MoSAIC's files and viewer scripts."""

from ..clustering.cluster_files import load_clusters
from ..tables import read_table
from .archive import load, save
from .mosaic import save_clusters

__all__ = ["load", "load_clusters", "read_table", "save", "save_clusters"]
