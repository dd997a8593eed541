"""The compressed coordinates of an XTC frame.

After the header comes a stream of bits, the highest first. Coordinates are whole numbers, and the
three of an atom are packed into one number. The stream is a series of groups: an atom given in
full; a flag; if that is set, five bits with a new length of run and a change of its step size; and
a run of atoms, each given as a small step from the one before.
"""

import numpy as np

from ..._support.jit import inline_kernel, inner_kernel, kernel
from .byte_loads import high_product, swapped, word32, word64

#: What became of a frame. NEEDS_ALL asks for all its bytes, and for all its atoms to be decoded,
#: and UNUSUAL for the general decoder.
SOUND, NEEDS_ALL, BAD_HEADER, BAD_DATA, UNUSUAL = range(5)
#: Bytes that a buffer must have after its last frame: more than one group of atoms can take.
PADDING = 160
#: Magic number, atoms, step, time and box.
HEADER_BYTES = 52
_MAGIC, _MAGIC_64 = 1995, 2023
_MOST_UNCOMPRESSED = 9
_WIDEST_LOAD = 57
_LARGEST_PACKED_SIZE = 0xFFFFFF
_LONGEST_USUAL_RUN = 8
# Steps of this size fit, three at a time, into as many bits as their index says. The format fixes
# three entries that differ from the formula.
_STEP_SIZES = np.array([int(2 ** (bits / 3) + 1e-6) if bits >= 9 else 0 for bits in range(73)])
_STEP_SIZES[[37, 57, 69]] = 5060, 524287, 8388607
# In a usual frame an atom's three coordinates fit side by side into one word.
_FIELD = 21
_WIDEST_USUAL_STEP = 48
_RECIPROCALS = np.array([2**64 // max(int(size), 2) + 1 for size in _STEP_SIZES], np.uint64)


@inline_kernel
def _integer(data: np.ndarray, at: int) -> np.int64:
    return np.int64(np.int32(swapped(word32(data, at))))


@inline_kernel
def _real(data: np.ndarray, at: int) -> np.float32:
    return np.uint32(swapped(word32(data, at))).view(np.float32)


@inline_kernel
def _window(data: np.ndarray, bit: int) -> np.uint64:
    """Read at least 57 bits of the stream into the top of a word."""
    return swapped(word64(data, bit >> 3)) << np.uint64(bit & 7)


@inline_kernel
def _plain(data: np.ndarray, bit: int, width: int) -> np.int64:
    return np.int64(_window(data, bit) >> np.uint64(64 - width))


@inline_kernel
def _packed(data: np.ndarray, bit: int, width: int) -> np.uint64:
    """A number that is stored lowest byte first, with the bits that are left over last."""
    window, whole = _window(data, bit), np.uint64((width - 1) & ~7)
    low = swapped(window) & ((np.uint64(1) << whole) - np.uint64(1))
    return low | ((window << whole) >> (np.uint64(64 - width) + whole) << whole)


@inline_kernel
def _triple(
    data: np.ndarray, bit: int, width: int, size_y: np.uint64, size_z: np.uint64
) -> tuple[np.int64, np.int64, np.int64]:
    """The digits of (x × size_y + y) × size_z + z."""
    if width <= _WIDEST_LOAD:
        rest = _packed(data, bit, width)
        upper = rest // size_z
        z = rest - upper * size_z
    else:  # up to 72 bits, by long division
        high, shift = _packed(data, bit + 32, width - 32), np.uint64(32)
        rest = (high % size_z) << shift | _packed(data, bit, 32)
        upper, z = (high // size_z) << shift | rest // size_z, rest % size_z
    x = upper // size_y
    return np.int64(x), np.int64(upper - x * size_y), np.int64(z)


@inner_kernel
def _bit_length(number: int) -> int:
    length = 0
    while number >> length:
        length += 1
    return length


@inner_kernel
def _width_of_product(size_x: int, size_y: int, size_z: int) -> int:
    area = size_x * size_y
    low = (area & 0xFFFFFF) * size_z
    high = (area >> 24) * size_z + (low >> 24)
    return 24 + _bit_length(high) if high else _bit_length(low)


@inline_kernel
def _as_fields(number: np.uint64, sizes: tuple, reciprocals: tuple) -> np.uint64:
    """The digits of (x × sizes[0] + y) × sizes[1] + z, each in a field of one word."""
    base = np.uint64(1 << _FIELD)
    upper = high_product(number, reciprocals[1])
    x = high_product(upper, reciprocals[0])
    return number + upper * (base - sizes[1]) + x * (base * (base - sizes[0]))


@inner_kernel
def _walk_usual(
    data: np.ndarray,
    stream: tuple,
    sizes: tuple,
    width: int,
    step_width: np.int64,
    wanted: int,
    words: np.ndarray,
) -> tuple[int | np.int64, int]:
    """Decode each atom into one word. Return the atoms and bits passed; 0 atoms if unusual."""
    bit, loaded, one = 8 * stream[0], 8 * stream[1], np.uint64(1)
    atom = run = np.int64(0)
    reciprocals = ~np.uint64(0) // sizes[0] + one, ~np.uint64(0) // sizes[1] + one
    while atom < wanted:
        full = _as_fields(_packed(data, bit, width), sizes, reciprocals)
        code, change = np.uint64(_plain(data, bit + width, 6)), np.int64(0)
        bit += width + 1
        if code >= 32:
            run = np.int64((code & np.uint64(31)) // np.uint64(3))
            change, bit = np.int64(code) - 33 - 3 * run, bit + 5
        if full == 0 or run > _LONGEST_USUAL_RUN or not 9 <= step_width <= _WIDEST_USUAL_STEP:
            return 0, bit
        size, reciprocal = np.uint64(_STEP_SIZES[step_width]), _RECIPROCALS[step_width]
        halves = (size >> one) * np.uint64(1 + (1 << _FIELD) + (1 << 2 * _FIELD))
        word, at = full, np.uint64(atom)
        for step in range(np.uint64(run)):
            number = _packed(data, bit, step_width)
            word += _as_fields(number, (size, size), (reciprocal, reciprocal)) - halves
            words[at + step + one], bit = word, bit + step_width
        words[at], words[at + np.uint64(run > 0)] = words[at + one], full
        atom, step_width = atom + run + 1, step_width + change
        if bit > loaded:
            return 0, bit
    return atom, bit


@kernel
def _expand_usual(
    data: np.ndarray,
    header: int,
    stream: tuple,
    n_atoms: int,
    wanted: int,
    row: np.ndarray,
    words: np.ndarray,
) -> bool:
    """Decode a usual frame in half the time of ``_expand``. Return False for any other frame."""
    scale = np.float32(1 / np.float64(_real(data, header)))
    x0, y0, z0 = _integer(data, header + 4), _integer(data, header + 8), _integer(data, header + 12)
    size_x = _integer(data, header + 16) - x0 + 1
    size_y = _integer(data, header + 20) - y0 + 1
    size_z = _integer(data, header + 24) - z0 + 1
    largest = max(size_x, size_y, size_z)
    if not (0 < scale < np.inf and min(size_x, size_y, size_z) > 1 and largest < 1 << _FIELD - 2):
        return False
    width = _width_of_product(size_x, size_y, size_z)
    if width > _WIDEST_LOAD or width + _bit_length(size_z) > 64:  # a reciprocal would be inexact
        return False
    sizes, step_width = (np.uint64(size_y), np.uint64(size_z)), _integer(data, header + 28)
    count, bit = _walk_usual(data, stream, sizes, width, step_width, wanted, words)
    if not 0 < count <= n_atoms or (count == n_atoms and 8 * stream[2] - bit >= 8):
        return False
    # A coordinate below 0 has borrowed from the next field, and so is far too large.
    fields, mask, outside = words.view(np.int64), (1 << _FIELD) - 1, 0
    for atom in range(count):
        x, y, z = fields[atom] >> 2 * _FIELD, fields[atom] >> _FIELD & mask, fields[atom] & mask
        outside |= x | (size_x - 1 - x) | (size_y - 1 - y) | (size_z - 1 - z)
    for atom in range(min(count, len(row) // 3)):
        row[3 * atom] = np.float32(np.int32(x0 + (fields[atom] >> 2 * _FIELD))) * scale
        row[3 * atom + 1] = np.float32(np.int32(y0 + (fields[atom] >> _FIELD & mask))) * scale
        row[3 * atom + 2] = np.float32(np.int32(z0 + (fields[atom] & mask))) * scale
    return outside >= 0


@kernel
def _expand(
    data: np.ndarray, header: int, stream: tuple, n_atoms: int, wanted: int, row: np.ndarray
) -> int:
    """Decode at least ``wanted`` atoms into ``row``, whose last atom takes all later ones.

    ``stream`` has the bytes at which the bits start, at which those loaded end, and their end.
    """
    bit, loaded, end = 8 * stream[0], 8 * stream[1], 8 * stream[2]
    scale = np.float32(1 / np.float64(_real(data, header)))
    x0, y0, z0 = _integer(data, header + 4), _integer(data, header + 8), _integer(data, header + 12)
    size_x = _integer(data, header + 16) - x0 + 1
    size_y = _integer(data, header + 20) - y0 + 1
    size_z = _integer(data, header + 24) - z0 + 1
    step_width = _integer(data, header + 28)
    if not (0 < scale < np.inf and min(size_x, size_y, size_z) > 0 and 0 <= step_width <= 73):
        return BAD_HEADER
    apart = max(size_x, size_y, size_z) > _LARGEST_PACKED_SIZE
    wx = min(_bit_length(size_x), 32)
    wy = min(_bit_length(size_y), 32)
    wz = min(_bit_length(size_z), 32)
    width = wx + wy + wz if apart else _width_of_product(size_x, size_y, size_z)
    last, atom, run, outside, odd = len(row) // 3 - 1, 0, 0, 0, False
    while atom < wanted:
        if apart:
            x = _plain(data, bit, wx)
            y = _plain(data, bit + wx, wy)
            z = _plain(data, bit + wx + wy, wz)
        else:
            x, y, z = _triple(data, bit, width, np.uint64(size_y), np.uint64(size_z))
        odd |= x | y | z == 0  # as in a stretch of zero bytes
        code, change = _plain(data, bit + width, 6), 0
        bit += width + 1
        if code >= 32:
            run, change, bit = (code - 32) // 3, (code - 32) % 3 - 1, bit + 5
            odd |= run > _LONGEST_USUAL_RUN
        if atom + run >= n_atoms or (run and not 9 <= step_width < len(_STEP_SIZES)):
            return BAD_DATA if bit <= loaded else NEEDS_ALL
        size = np.uint64(_STEP_SIZES[step_width] if run else 0)
        half = np.int64(size >> np.uint64(1))
        # The atom in full comes second, after the first of its run: water packs better so.
        slot = atom + (run > 0)
        for step in range(run + 1):
            if step:
                dx, dy, dz = _triple(data, bit, step_width, size, size)
                x, y, z, bit = x + dx - half, y + dy - half, z + dz - half, bit + step_width
                slot = atom + (0 if step == 1 else step)
            outside |= x | y | z | (size_x - 1 - x) | (size_y - 1 - y) | (size_z - 1 - z)
            at = np.uint64(3 * min(slot, last))
            row[at] = np.float32(x0 + x) * scale
            row[at + np.uint64(1)] = np.float32(y0 + y) * scale
            row[at + np.uint64(2)] = np.float32(z0 + z) * scale
        atom, step_width = atom + run + 1, step_width + change
        if bit > loaded:
            return NEEDS_ALL if loaded < end else BAD_DATA
    if outside < 0 or (atom == n_atoms and end - bit >= 8):
        return BAD_DATA
    return NEEDS_ALL if odd and atom < n_atoms else SOUND


@kernel
def stream_of(data: np.ndarray, start: int, n_atoms: int) -> tuple[int, int | np.int64]:
    """Where a frame's coordinates start within it, and their bytes; −1 if it is no such frame."""
    magic = _integer(data, start)
    counts_agree = _integer(data, start + 4) == n_atoms == _integer(data, start + HEADER_BYTES)
    if not counts_agree or (magic != _MAGIC and magic != _MAGIC_64):
        return 0, -1
    if n_atoms <= _MOST_UNCOMPRESSED:
        return 56, 12 * n_atoms
    if magic == _MAGIC:
        return 92, _integer(data, start + 88)
    return 96, np.int64(swapped(word64(data, start + 88)))


@kernel
def decode_frames(
    data: np.ndarray,
    starts: np.ndarray,
    loaded: np.ndarray,
    sizes: np.ndarray,
    n_atoms: int,
    wanted: int,
    rows: np.ndarray,
    general: bool | None,
) -> tuple[int, int]:
    """Fill a row with each frame's coordinates in nm. Returns the first that fails, and how.

    Of the ``sizes`` bytes that each frame has in its file, ``loaded`` are in ``data``. Nothing
    beyond them and the PADDING is read, whatever they hold. With ``general=None`` the general
    decoder, which most files never need, is not even compiled.
    """
    words = np.empty(wanted + _LONGEST_USUAL_RUN + 1, np.uint64)
    for frame in range(len(starts)):
        start = starts[frame]
        offset, count = stream_of(data, start, n_atoms)
        if not 0 <= count <= sizes[frame] or offset + (count + 3 & ~3) != sizes[frame]:
            return frame, BAD_HEADER
        if loaded[frame] < (offset + count if n_atoms <= _MOST_UNCOMPRESSED else offset):
            return frame, NEEDS_ALL
        if n_atoms <= _MOST_UNCOMPRESSED:
            for index in range(min(3 * n_atoms, rows.shape[1])):
                rows[frame, index] = _real(data, start + offset + 4 * index)
            continue
        end = start + offset + count
        stream = (start + offset, min(start + loaded[frame], end), end)
        if _expand_usual(data, start + 56, stream, n_atoms, wanted, rows[frame], words):
            continue
        status = UNUSUAL
        if general is not None:
            status = _expand(data, start + 56, stream, n_atoms, wanted, rows[frame])
        if status != SOUND:
            return frame, status
    return 0, SOUND
