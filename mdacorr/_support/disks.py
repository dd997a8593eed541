"""Whether there is room on disk."""

import errno
import shutil
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from .atomic import PathLike
from .memory import format_bytes
from .messages import listing


def require_disk(needs: Mapping[PathLike, float], remedy: str = "") -> None:
    """Refuse to go on if a disk lacks room for the bytes that ``needs`` gives for its paths."""
    by_disk = defaultdict(list)
    for path in needs:
        whole = Path(path).absolute()
        folder = next(folder for folder in (whole, *whole.parents) if folder.is_dir())
        by_disk[folder.stat().st_dev].append((path, folder))
    for places in by_disk.values():
        paths = [path for path, _ in places]
        needed, free = sum(needs[path] for path in paths), shutil.disk_usage(places[0][1]).free
        if needed > free:
            raise OSError(
                errno.ENOSPC,
                f"{listing(paths)} {'needs' if len(paths) == 1 else 'need'} "
                f"{format_bytes(needed)}, and that disk has {format_bytes(free)} free. "
                f"Choose another one{remedy}.",
            )
