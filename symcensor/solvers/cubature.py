"""Nested quadrature, in which each integral is centred and scaled on its own peak.

Each coordinate is z = centre + sd·3·sinh(t/3), and the trapezoid rule runs in t between the points at
which the density has fallen by a set depth. For a smooth density its error falls geometrically with
the number of nodes. Inner integrals are centred afresh at each outer node, so curved ridges and
funnels cost nothing more.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array
from symcensor.solvers.peaks import LogDensity, Peak, Ridge, climb, follow, holding

_STRETCH = 3
_STRIDE = 1.5
_DISTANCES = _STRETCH * np.sinh(_STRIDE * np.arange(1, 61) / _STRETCH)


class Resolution(NamedTuple):
    """Nodes per dimension, how far (in nats) below the peak they reach, and whether they are in mpmath."""

    nodes: int
    depth: float
    precise: bool = False

    def finer(self) -> "Resolution":
        deeper = self.depth * (1.05 if self.precise else 1.2)
        return Resolution(round(self.nodes * 1.5), deeper, self.precise)

    def array(self, values: object) -> Array:
        """Return ``values`` in this resolution's arithmetic."""
        return ar.decimal(values) if self.precise else ar.doubles(values)


@cache
def _legendre(nodes: int) -> tuple[Array, Array]:
    points, weights = np.polynomial.legendre.leggauss(nodes) if nodes < 100 else roots_legendre(nodes)
    return (points + 1) / 2, np.log(weights / 2)


class Axis(NamedTuple):
    """The outermost coordinate of each row: its map, and the range of t that holds the mass."""

    centre: Array
    sd: Array
    start: Array
    stop: Array

    def take(self, rows: Array) -> "Axis":
        return Axis(*(part[rows] for part in self))

    def along(self, share: Array) -> Array:
        """Return t at shares (rows, points) of its range."""
        start, stop = (ar.like(part, share)[:, None] for part in (self.start, self.stop))
        return start + (stop - start) * share

    def at(self, share: Array) -> tuple[Array, Array]:
        """Return z at shares (rows, points) of the range of t, and the log of dz/dshare."""
        centre, sd, start, stop = (ar.like(part, share)[:, None] for part in self)
        t = self.along(share) / _STRETCH
        return centre + _STRETCH * sd * ar.sinh(t), ar.log(sd * (stop - start) * ar.cosh(t))

    def t(self, z: Array) -> Array:
        """Return t at points (rows, points)."""
        centre, sd = (ar.like(part, z)[:, None] for part in self[:2])
        return _STRETCH * ar.arcsinh((z - centre) / (_STRETCH * sd))

    def rule(self, resolution: Resolution) -> tuple[Array, Array]:
        """Return the nodes and log weights of the trapezoid rule."""
        z, log_slope = self.at(resolution.array(np.arange(resolution.nodes)[None] + 0.5) / resolution.nodes)
        return z, log_slope - ar.log(resolution.array(resolution.nodes))

    def below(self, cut: Array) -> "Axis":
        """Return the part of each row that holds its mass below ``cut``."""
        stop = np.minimum(self.t(cut[:, None])[:, 0], self.stop)
        # Far out, the little mass that there is lies just below the cut.
        return self._replace(start=np.where(stop < 0, -np.hypot(self.start, stop), self.start), stop=stop)

    def gauss(self, nodes: int) -> tuple[Array, Array, Array]:
        """Return the nodes of a Gauss rule, as t and as z, and its log weights."""
        shares, log_weights = _legendre(nodes)
        z, log_slope = self.at(shares[None])
        return self.along(shares[None]), z, log_slope + log_weights


def outer_axis(density: LogDensity, peak: Peak, depth: float, axis: int = 0) -> tuple[Axis, Ridge]:
    """Return the range along ``axis`` within which the marginal density is less than ``depth`` below its peak."""
    ridge = follow(density, peak, axis, _DISTANCES, depth)
    steps = ridge.log_mass.shape[-1]
    fall = ridge.log_mass[..., :1] - ridge.log_mass - np.log1p(np.append(0, _DISTANCES[: steps - 1]) / _STRETCH)
    inside = np.clip((fall < depth).sum(axis=-1, keepdims=True) - 1, 0, max(steps - 2, 0))
    near, far = (np.take_along_axis(fall, np.minimum(inside + k, steps - 1), axis=-1)[..., 0] for k in (0, 1))
    near = np.maximum(near, 0.01)
    # A steep fall may be a wall anywhere in the last stride, so all of that stride is kept.
    share = np.where(far < 10 * depth, np.log(depth / near) / np.log(far / near) + 0.1, 1).clip(0, 1)
    ends = _STRIDE * (inside[..., 0] + share)
    return Axis(peak.z[:, axis], peak.sd[:, axis], -ends[:, 0], ends[:, 1]), ridge


def inner_peaks(density: LogDensity, outer: Axis, ridge: Ridge, z: Array, axis: int = 0) -> tuple[LogDensity, Peak]:
    """Return the density of the other coordinates at each of the points ``z`` (rows, points), and its peak."""
    size, points = z.shape
    rows, t = np.repeat(np.arange(size), points), np.nan_to_num(outer.t(ar.doubles(z)).ravel())
    side, last = (t > 0).astype(int), (ridge.height > -np.inf).sum(axis=-1) - 1
    position = np.minimum(np.abs(t) / _STRIDE, last[rows, side]).clip(0)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    share = (position - below)[:, None]
    start = ridge.z[rows, side, below] * (1 - share) + ridge.z[rows, side, above] * share
    inner = holding(density, axis, z.ravel(), rows)
    return inner, climb(inner, start, ridge.axes[rows, side, np.rint(position).astype(int)], 0.1, rounds=40)


def grid(density: LogDensity, peak: Peak, resolution: Resolution, only: Axis | None = None) -> tuple[Array, Array]:
    """Return nodes (rows, nodes, dimensions) and log weights (rows, nodes) for the integral of each row.

    ``only`` is the axis of a density in one coordinate, if that is known already.
    """
    size, dimensions = peak.z.shape
    if not dimensions:
        return resolution.array(np.zeros((size, 1, 0))), resolution.array(np.zeros((size, 1)))
    if dimensions == 1:
        z, log_weights = (only or outer_axis(density, peak, resolution.depth)[0]).rule(resolution)
        return z[..., None], log_weights
    outer, ridge = outer_axis(density, peak, resolution.depth)
    z, log_weights = outer.rule(resolution)
    rest, log_rest = grid(*inner_peaks(density, outer, ridge, z), resolution)
    first = np.broadcast_to(z.reshape(-1, 1, 1), (*rest.shape[:2], 1))
    nodes = np.concatenate([first, rest], axis=-1).reshape(size, -1, dimensions)
    return nodes, (log_weights.reshape(-1, 1) + log_rest).reshape(size, -1)


def log_integral(density: LogDensity, peak: Peak, resolution: Resolution) -> Array:
    """Return the log of each row's integral."""
    nodes, log_weights = grid(density, peak, resolution)
    return ar.logsumexp(ar.or_impossible(density(nodes, np.arange(len(nodes))) + log_weights))
