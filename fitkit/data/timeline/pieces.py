"""Cuts a record into exponential pieces, by penalised least squares.

Each piece is a straight line plus one or two exponential decays in one direction. The cuts minimise
χ² plus a penalty for each piece. Optimal partitioning solves this exactly (Jackson et al., IEEE
Signal Process. Lett. 12, 105, 2005). `ruptures` has that search, but it calls Python for each trial
piece, and has no cost function for such pieces.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.timeline.blocks import TOLERANCE, Blocks

_PENALTY = 20.0  # Schwarz's criterion, for six parameters and some tens of blocks
_LONGEST, _SHORTEST = 64, 2  # pieces, in blocks
_DECAYS = 9  # time constants that are tried; a piece uses two adjacent ones
_TIMING = 0.05  # A cut may miss a switch by part of a block, and so by this share of its change.
# Noise that comes in bursts would be cut into many pieces, so the penalty rises to limit them.
_SWING, _MOST_PER_SWING = 0.15, 4
_TURN = 4  # standard deviations
_BLOCKS_PER_BATCH = 60  # starting blocks handled together, so that the work fits in the cache


@dataclass(frozen=True)
class Pieces:
    """The `curve` at the blocks' times, and the last block of each piece but the final one."""

    curve: FloatArray
    cuts: np.ndarray


def in_pieces(blocks: Blocks) -> Pieces:
    count = len(blocks.time)
    change = np.abs(np.diff(blocks.value))
    timing = _TIMING * np.minimum(np.r_[change, 0], np.r_[0, change])
    weights = 1 / (blocks.noise(blocks.rows) ** 2 + TOLERANCE**2 + timing**2)
    firsts = np.array_split(np.arange(count), -(-count // _BLOCKS_PER_BATCH))
    costs, decays = map(
        np.vstack, zip(*(_costs(blocks, weights, each) for each in firsts), strict=True)
    )
    costs[:, : _SHORTEST - 1] = np.inf

    penalty, most = (
        _PENALTY,
        _MOST_PER_SWING * (_swings(blocks.value) + 3) + count // (_LONGEST // 2),
    )
    while len(edges := _partition(costs + penalty)) > most:
        penalty *= 2

    curve, turns = np.empty(count), []
    for first, stop in pairwise(edges):
        piece, root = slice(first, stop), np.sqrt(weights[first:stop])
        delay = blocks.time[piece] - blocks.time[first]
        columns = np.c_[
            delay**0, delay / delay[-1], np.exp(-delay[:, None] / decays[first, stop - first - 1])
        ]
        curve[piece] = (
            columns @ np.linalg.lstsq(columns * root[:, None], blocks.value[piece] * root, 1e-7)[0]
        )
        # A gentle turn inside a piece may also be a switch, so it is offered as a cut.
        for turn in (curve[piece].argmin(), curve[piece].argmax()):
            ends = np.abs(curve[piece][[0, -1]] - curve[first + turn]) * root[turn]
            turns += [first + turn] * bool(ends.min() > _TURN)
    return Pieces(curve, np.union1d(np.array(edges[1:-1], int) - 1, turns).astype(int))


def _partition(costs: FloatArray) -> list[int]:
    """The first block of each piece, and the number of blocks."""
    count, longest = costs.shape
    best, begins = np.r_[0, np.full(count + longest, np.inf)], np.zeros(count + longest + 1, int)
    for first, row in enumerate(costs):
        ends, totals = slice(first + 1, first + 1 + longest), best[first] + row
        begins[ends][totals < best[ends]] = first
        np.minimum(best[ends], totals, out=best[ends])
    edges = [count]
    while edges[-1]:
        edges.append(int(begins[edges[-1]]))
    return edges[::-1]


def _swings(values: FloatArray) -> int:
    """How many times the signal moves by a large fraction of its range."""
    count, level = 0, values[0]
    for value in values.tolist():
        if abs(value - level) > _SWING:
            count, level = count + 1, value
    return count


def _costs(
    blocks: Blocks, weights: FloatArray, firsts: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """χ² and the two time constants of the piece from each of the `firsts`, of each length.

    Running sums give the normal equations of all lengths, and they are solved by elimination.
    """
    count = len(blocks.time)
    rows = np.minimum(firsts[:, None] + np.arange(min(_LONGEST, count)), count - 1)
    delay = blocks.time[rows] - blocks.time[firsts, None]
    w, y = weights[rows], blocks.value[rows] - blocks.value[firsts, None]
    quickest, span = (delay[:, [place]] + 1e-12 for place in (1, -1))
    taus = np.geomspace(0.7 * quickest, span, _DECAYS)
    decay = np.exp(-np.minimum(delay / taus, 50))
    total = np.cumsum(w, axis=-1)
    mean_time = np.cumsum(w * delay, axis=-1) / total
    spread = np.cumsum(w * delay**2, axis=-1) - total * mean_time**2 + 1e-300

    def along_line(values: FloatArray) -> tuple[FloatArray, FloatArray]:
        plain = np.cumsum(w * values, axis=-1)
        sloped = np.cumsum(w * delay * values, axis=-1) - mean_time * plain
        return plain / np.sqrt(total), sloped / np.sqrt(spread)

    (y0, y1), (d0, d1) = along_line(y), along_line(decay)
    weighted = w * decay
    yy = np.cumsum(w * y * y, axis=-1) - y0**2 - y1**2
    dy = np.cumsum(weighted * y, axis=-1) - d0 * y0 - d1 * y1
    dd = np.cumsum(weighted * decay, axis=-1) - d0**2 - d1**2 + 1e-10 * total
    across = np.cumsum(weighted[1:] * decay[:-1], axis=-1) - d0[1:] * d0[:-1] - d1[1:] * d1[:-1]
    share = across / dd[:-1]
    rest = np.maximum(dd[1:] - share * across, 1e-10 * total)
    alone = dy**2 / dd
    slower = (dy[1:] - share * dy[:-1]) / rest
    agree = slower * (dy[:-1] / dd[:-1] - share * slower) > 0
    explained = np.concatenate([alone, alone[:-1] + agree * slower**2 * rest])
    form = explained.argmax(axis=0)
    places = form % _DECAYS, form % _DECAYS + form // _DECAYS
    chosen = np.stack([np.take_along_axis(taus[:, :, 0].T, k, axis=1) for k in places], -1)
    return np.maximum(yy - explained.max(axis=0), 0), chosen
