"""Product states, folding events and the order of formation, from arrays."""

from .pathways import FoldingPathways, folding_pathways
from .states import ProductStates, product_states

__all__ = ["FoldingPathways", "ProductStates", "folding_pathways", "product_states"]
