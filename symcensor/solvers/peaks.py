"""Find the peak of each of a batch of log densities, and follow its ridges, without derivatives."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array

LogDensity = Callable[[Array, Array], Array]
"""Maps points (rows, points, dimensions), and the batch rows that they belong to, to (rows, points)."""


class Peak(NamedTuple):
    """A maximum at ``z``. Each column of ``axes`` is one standard deviation of the normal that fits it."""

    z: Array
    height: Array
    axes: Array

    def take(self, rows: Array | slice) -> "Peak":
        return Peak(self.z[rows], self.height[rows], self.axes[rows])

    @property
    def sd(self) -> Array:
        return np.asarray(np.sqrt((self.axes**2).sum(axis=-1)))

    @property
    def log_mass(self) -> Array:
        """Laplace's approximation to the log of the integral, up to a constant."""
        return self.height + np.linalg.slogdet(self.axes)[1] if self.z.shape[1] else self.height


@cache
def stencil(dimensions: int) -> tuple[Array, Array, Array]:
    """Return offsets, and the weights that turn values there into a gradient and a Hessian."""
    unit = np.eye(dimensions)
    pairs = list(combinations(range(dimensions), 2))
    arms = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    offsets = np.vstack([np.zeros(dimensions), arms, -arms])
    forward, backward = np.eye(len(offsets))[1:].reshape(2, len(arms), -1)
    second = forward + backward - 2 * np.eye(len(offsets))[0]
    hessian = np.zeros((dimensions, dimensions, len(offsets)))
    hessian[range(dimensions), range(dimensions)] = second[:dimensions]
    for arm, (i, j) in enumerate(pairs, dimensions):
        hessian[i, j] = hessian[j, i] = (second[arm] - second[i] - second[j]) / 2
    return offsets, ((forward - backward)[:dimensions] / 2).T, hessian.reshape(-1, len(offsets)).T


def climb(density: LogDensity, start: Array, axes: Array, tolerance: float = 1e-2, rounds: int = 60) -> Peak:
    """Return the peak above each start, to within ``tolerance`` standard deviations.

    This is Newton's method on differences taken along ``axes``, which are refitted at each point, so
    that it depends on neither the scale nor the correlation of the coordinates. A row with no peak
    stops where it gains nothing more, with very long axes.
    """
    size, dimensions = start.shape
    rows = np.arange(size)
    if not dimensions:
        return Peak(start, density(start[:, None], rows)[:, 0], axes)
    offsets, to_gradient, to_hessian = stencil(dimensions)
    z, axes, height = start.copy(), axes.copy(), np.full(size, -np.inf)
    step, gain, length, idle = np.zeros_like(z), np.zeros(size), np.ones(size), np.zeros(size)
    for _ in range(rounds):
        trial, frame = z[rows] + length[rows, None] * step[rows], axes[rows]
        h = np.maximum(
            2e-3, 1e-5 * np.sqrt(np.abs(height[rows]), where=height[rows] > -np.inf, out=np.zeros(len(rows)))
        )
        values = density(trial[:, None] + h[:, None, None] * (offsets @ frame.mT), rows)
        rise = values[:, 0] - height[rows]
        better = (rise >= -1e-13 * np.abs(values[:, 0])) & (values[:, 0] > -np.inf)
        differences = values - values[:, :1]
        smooth = np.isfinite(differences).all(axis=1) & (np.abs(differences).max(axis=1) < 1e200)
        differences[~smooth] = 0
        curvature = -(differences @ to_hessian).reshape(-1, dimensions, dimensions) / h[:, None, None] ** 2
        bends, turn = np.linalg.eigh(curvature) if dimensions > 1 else (curvature[:, 0], np.ones_like(curvature))
        bends = np.where(smooth[:, None], np.minimum(np.maximum(np.abs(bends), 1e-2), 1e8), 1e3)
        turn = turn / np.sqrt(bends)[:, None]
        slope = ((differences @ to_gradient / h[:, None])[:, None] @ turn)[:, 0]
        settled = bends.max(axis=1) < 1e3  # otherwise the differences were too wide: measure again in place
        slope[~settled] = 0
        moved, squared = rows[better], (slope**2).sum(axis=1)
        # Down an exponential wall Newton's step is short, and gains more than it predicts.
        bold = (rise > 1.15 * gain[rows]) & (gain[rows] > 2)
        length[rows] = np.where(
            better, np.where(bold, 2 * length[rows], np.minimum(4 * length[rows], 1)), length[rows] / 4
        )
        z[moved], height[moved], gain[moved] = trial[better], values[better, 0], squared[better] / 2
        axes[moved] = (frame @ turn)[better]
        step[moved] = (axes[moved] @ slope[better, :, None])[..., 0]
        level = better & settled & (squared < tolerance**2)
        idle[rows] = np.where(level, idle[rows] + 1, 0)
        fitted = (bends.min(axis=1) > 0.1) & (bends.max(axis=1) < 10)
        arrived = rows[level & fitted]
        z[arrived] += step[arrived] * (tolerance <= 1e-2)  # a step this short is safe to take unseen
        rows = rows[~((level & fitted) | (idle[rows] > 5) | (length[rows] < 1e-14) | (height[rows] == -np.inf))]
        if not rows.size:
            break
    return Peak(z, height, axes)


def holding(density: LogDensity, axis: int, values: Array, rows: Array) -> LogDensity:
    """Return the density of the other coordinates, whose row r is ``rows[r]`` with ``axis`` at ``values[r]``."""

    return lambda z, which: density(inserted(z, axis, ar.like(values[which, None], z)), rows[which])


def inserted(z: Array, axis: int, value: Array | float) -> Array:
    """Return the points ``z`` with one more coordinate, in the place ``axis``."""
    held = np.broadcast_to(value, z.shape[:-1])[..., None]
    return np.concatenate([z[..., :axis], held, z[..., axis:]], axis=-1)


def conditional(peak: Peak, axis: int) -> tuple[Array, Array]:
    """Return the regression of the other coordinates on ``axis`` at a peak, and their axes given it."""
    order = [axis, *(other for other in range(peak.z.shape[1]) if other != axis)]
    if len(order) == 1:
        return peak.z[:, :0], peak.axes[:, :0, :0]
    triangle = np.linalg.qr(np.nan_to_num(peak.axes[:, order].mT)).R.mT
    return triangle[:, 1:, 0] / triangle[:, :1, 0], triangle[:, 1:, 1:]


class Ridge(NamedTuple):
    """The peaks of the other coordinates at steps along one. Leading axes: (rows, 2 sides, steps + 1)."""

    z: Array
    height: Array
    log_mass: Array
    axes: Array
    along: Array


def follow(
    density: LogDensity,
    peak: Peak,
    axis: int,
    distances: Sequence[float] | Array,
    depth: float = np.inf,
    unit: Array | None = None,
    tolerance: float = 0.1,
) -> Ridge:
    """Follow the ridge from each peak, below and above it, to ``distances`` standard deviations.

    ``unit``, of shape (rows, 2), replaces the standard deviation. A side ends once it has fallen by
    ``depth``; its later steps hold nan.
    """
    size, dimensions = peak.z.shape
    rows, sides = np.repeat(np.arange(size), 2), np.tile([-1.0, 1.0], size)
    trend, axes = (part[rows] for part in conditional(peak, axis))
    here = Peak(np.delete(peak.z, axis, axis=1)[rows], peak.height[rows], axes)
    steps = [(here.z, here.height, here.log_mass, here.axes)]
    live, last, sd = np.flatnonzero(here.height > -np.inf), 0.0, peak.sd[rows, axis]
    sd = sd if unit is None else unit.ravel()
    for distance in distances:
        if not live.size:
            break
        z, _, _, axes = steps[-1]
        move = (sides * sd * (distance - last))[live, None]
        inner = holding(density, axis, (peak.z[rows, axis] + sides * sd * distance)[live], rows[live])
        start = z[live]
        if dimensions > 1:
            starts = np.stack([start + trend[live] * move * share for share in (1, 0.5, 0, 2)], axis=1)
            start = starts[np.arange(len(live)), inner(starts, np.arange(len(live))).argmax(axis=1)]
        found = climb(inner, start, axes[live], tolerance, rounds=40)
        trend[live] = (found.z - z[live]) / move
        steps.append(tuple(np.full_like(part, np.nan) for part in steps[0]))  # type: ignore[arg-type]
        for part, new in zip(steps[-1], (found.z, found.height, found.log_mass, found.axes), strict=True):
            part[live] = new
        fall = (steps[0][2] - steps[-1][2] - np.log1p(distance / 3))[live]
        live, last = live[fall < depth], distance
    stacked = (np.stack(parts, axis=1) for parts in zip(*steps, strict=True))
    along = peak.z[rows, axis, None] + (sides * sd)[:, None] * np.append(0, distances[: len(steps) - 1])
    return Ridge(*(part.reshape(size, 2, *part.shape[1:]) for part in (*stacked, along)))
