"""Safeguarded Newton iteration for a batch of increasing functions."""

from collections.abc import Callable

import numpy as np

from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array

Rising = Callable[[Array, Array], tuple[Array, Array | None]]
"""Maps points, and the rows that they belong to, to values and (if known) derivatives."""


def find_root(
    function: Rising,
    start: Array,
    scale: Array | float,
    tolerance: float,
    low: Array | float = -np.inf,
    high: Array | float = np.inf,
    order: float = 1.8,
) -> Array:
    """Return each row's root, to within ``tolerance`` times ``scale``; nan where there is none to be found.

    Without a derivative the secant's is used. A step that leaves the bracket, or gains too little, is
    replaced by bisection; until there is a bracket, steps may grow fourfold each time. The last step
    is not evaluated: its error is taken to be its size to the power ``order``.
    """
    root, rows = np.full_like(start, np.nan), np.flatnonzero(ar.isfinite(start))
    low, high, scale = (np.broadcast_to(bound, start.shape)[rows] for bound in (low, high, scale))
    z, reach = start[rows], 2.0 * scale
    previous, before, stride = z, np.full_like(z, np.nan), np.full((2, len(rows)), np.inf)
    for _ in range(200):
        if not rows.size:
            break
        value, slope = function(z, rows)
        if slope is None:
            slope = ar.divide(value - before, z - previous)
        above = np.asarray(value > 0, dtype=bool)
        low, high = np.where(above, low, z), np.where(above, z, high)
        step = -ar.divide(value, slope)
        rounding = 4 * ar.epsilon(z) * abs(z)
        sound = ar.isfinite(step) & ar.isfinite(slope) & (slope > 0)
        arrived = sound & (abs(step) <= np.maximum(tolerance ** (1 / order) * scale, rounding))
        # A derivative ruined by rounding also gives a tiny step, but not a small value.
        arrived &= (abs(value) < 1) | (abs(value) < abs(before) / 4)
        sound &= arrived | (abs(step) > tolerance * scale)
        bracketed = ar.isfinite(high - low)
        sound &= (z + step > low) & (z + step < high) & (abs(step) <= np.where(bracketed, stride[0] / 2, reach))
        fallback = np.where(bracketed, (low + high) / 2 - z, np.where(above, -reach, reach))
        step = np.where(value == 0, 0, np.where(sound | arrived, step, fallback))
        reach = np.where(sound, reach, 4 * reach)
        done = arrived | (value == 0) | (high - low <= np.maximum(tolerance * scale, rounding))
        lost = (value != value) | (abs(z) > 1e300)
        root[rows[done & ~lost]] = (z + step)[done & ~lost]
        keep = ~(done | lost)
        previous, before, stride = z[keep], value[keep], np.stack([stride[1], abs(step)])[:, keep]
        z, rows, low, high, scale, reach = ((z + step)[keep], *(a[keep] for a in (rows, low, high, scale, reach)))
    return root
