"""Defaults that the library and the commands share. It imports nothing, so ``--help`` is quick."""

from typing import Any

#: What the analysis of folding sets, unless it is told otherwise.
FOR_FOLDING: dict[str, Any] = {"unfolded": "auto", "folded": "auto", "within": "paths"}
