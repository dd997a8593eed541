"""Information measures of two features from their joint distribution on a grid."""

import numpy as np

from .._support.jit import fast_inner_kernel, kernel

# n ln n for the small counts that fill most of a histogram.
_WEIGHTED_LOGS = np.arange(1024) * np.log(np.arange(1024).clip(1))


@fast_inner_kernel
def _entropy(weights: np.ndarray, total: float) -> float:
    weighted_logs = 0.0
    for weight in weights:
        count = int(min(weight, len(_WEIGHTED_LOGS) - 1))
        weighted_logs += _WEIGHTED_LOGS[count] if count == weight else weight * np.log(weight)
    return np.log(total) - weighted_logs / total


@fast_inner_kernel
def _jensen_shannon(joint: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> float:
    total = rows.sum()
    divergence = 0.0
    for i in range(len(rows)):
        for j in range(len(columns)):
            p, q = joint[i, j] / total, rows[i] * columns[j] / total**2
            if p > 0:
                divergence += p * np.log2(2 * p / (p + q)) + q * np.log2(2 * q / (p + q))
            else:
                divergence += q
    return divergence / 2


@fast_inner_kernel
def _blur(grid: np.ndarray, width: float, stride: int) -> np.ndarray:
    """Gaussian blur of a flattened grid along the direction whose step is ``stride`` cells."""
    reach = int(3 * width + 0.5)
    if reach == 0:
        return grid
    blurred = np.zeros_like(grid)
    for step in range(-reach, reach + 1):
        weight = np.exp(-0.5 * (step / width) ** 2)
        shift = step * stride
        source, target = grid[max(-shift, 0) :], blurred[max(shift, 0) :]
        for cell in range(len(grid) - abs(shift)):
            target[cell] += weight * source[cell]
    return blurred


@fast_inner_kernel
def _kernel_density(counts: np.ndarray, width: float) -> np.ndarray:
    """Convolve with a Gaussian shaped like the data's covariance, as Scott's rule asks.

    Both axes are standardised alike, so that kernel is a blur along a diagonal with variance
    |ρ|, then a round one with 1 − |ρ|: three one-dimensional passes.
    """
    n = x = y = xx = yy = xy = 0.0
    for i in range(counts.shape[0]):
        for j in range(counts.shape[1]):
            count = counts[i, j]
            n, x, y = n + count, x + count * i, y + count * j
            xx, yy, xy = xx + count * i * i, yy + count * j * j, xy + count * i * j
    rho = (n * xy - x * y) / np.sqrt(max((n * xx - x * x) * (n * yy - y * y), 1e-300))
    along, across = width * np.sqrt(abs(rho)), width * np.sqrt(max(1 - abs(rho), 0.0))
    margin = int(3 * along + 0.5) + int(3 * across + 0.5)
    height, length = counts.shape[0] + 2 * margin, counts.shape[1] + 2 * margin
    grid = np.zeros(height * length)
    for i in range(counts.shape[0]):
        for j in range(counts.shape[1]):
            grid[(i + margin) * length + j + margin] = counts[i, j]
    grid = _blur(grid, along, length + (1 if rho > 0 else -1))
    return _blur(_blur(grid, across, 1), across, length).reshape(height, length)


@kernel
def measure_pairs(
    codes: np.ndarray, sizes: np.ndarray, pairs: np.ndarray, width: float, divergence: bool
) -> np.ndarray:
    """H(X), H(Y) and H(X, Y), or else the JS divergence, for each pair of features.

    ``width`` is the bandwidth of a kernel density in bins, or 0 for a plain histogram.
    """
    measures = np.zeros((4, len(pairs)))
    for slot in range(len(pairs)):
        first, second = pairs[slot, 0], pairs[slot, 1]
        x, y = codes[first], codes[second]
        counts, length = np.zeros(sizes[first] * sizes[second], np.uint32), np.uint64(sizes[second])
        for frame in range(len(x)):
            counts[x[frame] * length + y[frame]] += np.uint32(1)
        joint = counts.astype(np.float64).reshape(sizes[first], sizes[second])
        if width > 0:
            joint = _kernel_density(joint, width)
        rows, columns = np.zeros(joint.shape[0]), np.zeros(joint.shape[1])
        for i in range(len(rows)):
            for j in range(len(columns)):
                rows[i] += joint[i, j]
                columns[j] += joint[i, j]
        total = rows.sum()
        if divergence:
            measures[3, slot] = _jensen_shannon(joint, rows, columns)
        else:
            measures[0, slot] = _entropy(rows, total)
            measures[1, slot] = _entropy(columns, total)
            measures[2, slot] = _entropy(joint.ravel(), total)
    return measures
