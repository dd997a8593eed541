"""Feed damaged frames to the XTC decoder: ``NUMBA_BOUNDSCHECK=1 python fuzz_xtc.py COUNT``.

Give it an empty NUMBA_CACHE_DIR, since cached kernels were compiled without the checks.
"""

import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

from mdacorr.trajectory.formats.base import UnreadableFrameError
from mdacorr.trajectory.formats.file_handles import OpenFile
from mdacorr.trajectory.formats.xtc import xtc_file
from mdacorr.trajectory.formats.xtc_decoder import PADDING, decode_frames, stream_of

#: Atoms, their spread in nm, and the precision: tiny, usual, wide triples, and separate numbers.
SHAPES = [(5, 1, 1e3), (10, 1, 1e3), (200, 3, 1e3), (90, 2, 10), (60, 900, 1e3), (60, 9e3, 1e3)]


def clumps(random, n_atoms, spread):
    """Atoms in small molecules, so that the file has runs of many lengths."""
    centres = random.uniform(-spread, spread, (n_atoms, 3))
    owners = np.cumsum(random.random(n_atoms) < 0.25) % n_atoms
    return np.float32(centres[owners] + random.normal(0, 0.06, (n_atoms, 3)))


def write_frames(path, frames, precision):
    with XTCFile(str(path), "w") as file:
        for step, xyz in enumerate(frames):
            file.write(xyz, np.eye(3) * 5, step, float(step), precision)
    with XTCFile(str(path)) as file:
        return np.int64(file.offsets)


def mutate(random, content):
    data = content.copy()
    for kind in random.integers(5, size=random.integers(1, 4)):
        at = int(random.integers(len(data) if random.random() < 0.6 else min(len(data), 96)))
        stretch = data[at : at + int(random.integers(1, 60))]
        if kind == 0:
            data[at] ^= 1 << int(random.integers(8))
        elif kind == 1:
            stretch[:] = random.integers(256, size=len(stretch))
        elif kind == 2:
            stretch[:] = random.choice([0, 255])
        else:  # a header's word becomes an extreme or a small number
            value = random.choice([0, 1, -1, 9, 72, 73, 2023, 2**24, 2**31 - 1, -(2**31)])
            at = min(at, len(data) - 4, 92) // 4 * 4
            data[at : at + 4] = np.array([value], ">i4").view(np.uint8)
    return data


def through_the_kernel(random, frame, n_atoms):
    """In buffers that have not one byte to spare."""
    data = mutate(random, frame)
    loaded = len(data) if random.random() < 0.6 else int(random.integers(1, len(data) + 1))
    wanted = n_atoms if random.random() < 0.6 else int(random.integers(1, n_atoms + 1))
    buffer = np.concatenate([data[:loaded], np.full(PADDING, 255, np.uint8)])
    rows = np.empty((1, 3 * int(random.integers(1, wanted + 2))), np.float32)
    counts = np.array([[0], [loaded], [len(data)]])
    return decode_frames(buffer, *counts, n_atoms, wanted, rows, True)[1]


def through_the_file(random, path, content, offsets, n_atoms):
    data = mutate(random, content)[
        : None if random.random() < 0.8 else random.integers(len(content))
    ]
    path.write_bytes(data.tobytes())
    offsets = offsets + (random.random(len(offsets)) < 0.05) * random.integers(-999, 999)
    file = xtc_file(OpenFile(str(path), len(data)), offsets, n_atoms)
    if file is None or not file.n_whole:
        return "refused"
    atoms = np.unique(random.integers(n_atoms, size=3))
    with file.file.reading() as read_into:
        try:
            lanes = np.empty((3 * len(atoms), file.n_whole), np.float32)
            file.loader(read_into, atoms).load(np.arange(file.n_whole), lanes, 0)
        except UnreadableFrameError:
            return "damaged"
    return "read"


def main(count):
    assert os.environ.get("NUMBA_BOUNDSCHECK") == "1"
    try:
        stream_of(np.zeros(8, np.uint8), 1, 10)
        sys.exit("The bounds checks are off: use an empty NUMBA_CACHE_DIR.")
    except IndexError:
        pass
    random, outcomes = np.random.default_rng(0), Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fuzzed.xtc")
        for n_atoms, spread, precision in SHAPES:
            frames = [clumps(random, n_atoms, spread) for _ in range(20)]
            offsets = write_frames(path, frames, precision)
            content = np.fromfile(path, np.uint8)
            pieces = np.split(content, offsets[1:])
            for trial in range(-(-count // len(SHAPES))):
                if trial % 20:
                    outcomes[through_the_kernel(random, pieces[trial // 20 % 20], n_atoms)] += 1
                else:
                    outcomes[through_the_file(random, path, content, offsets, n_atoms)] += 1
    print(f"{outcomes.total()} mutations, none out of bounds: {dict(outcomes)}")


if __name__ == "__main__":
    main(int(sys.argv[1]))
