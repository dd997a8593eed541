"""Product states, folding events and the frames in which clusters form, from arrays."""

from .._support.lazy import lazy_exports
from .states import ProductStates, product_states

__all__ = ["FoldingPathways", "ProductStates", "folding_pathways", "product_states"]

# Released under this path.
__getattr__ = lazy_exports(
    __name__, FoldingPathways="..paths.pathways", folding_pathways="..paths.pathways"
)
