"""A pass over the analysed frames: cut into parts, run, and handed back in order."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from MDAnalysis.analysis.backends import BackendBase

from .._support.checks import check_count
from .._support.messages import logger
from .._support.progress import progress_bar
from ..trajectory.blocks import LANES
from ..trajectory.source import FrameSource
from .backends import PARTS_IN_FLIGHT, count_workers, run_parts, shares_memory
from .checkpoint import Checkpoint
from .jobs import Job, Part, PartResult, for_transport

PART_BYTES = 64 * 2**20
_MOST_FRAMES = 50_000
PARTS_WITH_CHECKPOINT = 32


@dataclass
class Passes:
    source: FrameSource
    frames: np.ndarray
    backend: BackendBase
    n_parts: int | None
    checkpoint: Checkpoint | None
    #: Arguments of the progress bar.
    bar: dict[str, Any]
    #: Where each replica but the first starts among the frames.
    seams: Sequence[int] = ()
    weights: np.ndarray | None = None

    def __post_init__(self) -> None:
        if self.n_parts is not None:
            check_count("n_parts", self.n_parts)

    def _edges(self, bytes_per_frame: int, n_columns: int) -> list[int]:
        """Where each part starts, then the number of frames."""
        n_frames, n_workers = len(self.frames), count_workers(self.backend)
        if self.n_parts is not None:
            count = min(self.n_parts, n_frames)
            return (np.arange(count + 1) * n_frames // count).tolist()
        # Merging a part passes over its matrix, which takes as long as adding some hundred frames.
        shortest = n_columns // 4
        longest = min(max(PART_BYTES // max(bytes_per_frame, 1), shortest), _MOST_FRAMES)
        if self.checkpoint:
            longest = min(longest, n_frames // PARTS_WITH_CHECKPOINT)
        edges = [0]
        while (left := n_frames - edges[-1]) > 0:
            # Parts shrink towards the end, so that the workers finish together.
            share = left if n_workers == 1 else left // (PARTS_IN_FLIGHT * n_workers)
            size = -(-max(min(max(share, shortest // n_workers), longest), 1) // LANES) * LANES
            edges.append(min(edges[-1] + size, n_frames))
        return edges

    def run(
        self,
        name: str,
        job: Job,
        collect: Callable[[Part, PartResult], None],
        bytes_per_frame: int = 0,
        by_replica: bool = False,
        series: np.ndarray | None = None,
    ) -> None:
        """Call ``collect`` for each part in order, so that no sum depends on timing.

        With ``by_replica``, no part holds frames of two replicas. A job may write its values
        straight into ``series``, which has a row for each frame.
        """
        edges, store = self._edges(bytes_per_frame, job.n_columns), self.checkpoint
        if by_replica:
            edges = sorted({*edges, *self.seams})
        if store:
            edges = store.begin(name, job, edges)
        count = len(edges) - 1
        parts = [Part(start, self.frames[start:stop]) for start, stop in pairwise(edges)]
        for part in parts[1:]:
            part.previous = self.frames[part.offset - 1 : part.offset]
        if self.weights is not None:
            for part in parts:
                part.weights = self.weights[part.offset : part.offset + len(part.frames)]
        if series is not None and shares_memory(self.backend):
            for part in parts:
                part.rows = series[part.offset : part.offset + len(part.frames)]
        saved = {index for index in range(count) if store and store.has(name, index)}
        logger.info("Pass '%s': %d parts, %d of them already saved", name, count, len(saved))
        missing = [part for index, part in enumerate(parts) if index not in saved]
        options: dict[str, Any] = {
            "desc": name.partition("-")[0].capitalize(),
            "unit": " frames",
            "total": len(self.frames),
        }
        done = sum(len(parts[index].frames) for index in saved)
        with (
            progress_bar(**options | self.bar, initial=done) as bar,
            closing(run_parts(self.backend, job, self.source, missing, bar.update)) as results,
        ):
            for index, part in enumerate(parts):
                result = store.load(name, index) if store and index in saved else next(results)
                if store and index not in saved:
                    store.save(name, index, for_transport(result))
                collect(part, result)
                del result  # its matrix must go before the next part's is made
