"""The posterior of a batch of samples, as weighted nodes over whatever parameters are not conjugate."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from symcensor.kernels.model import ModelKernels
from symcensor.numeric.space import Space
from symcensor.numeric.starts import starts, thinned
from symcensor.numeric.surface import Collapse, Points, Surface, posterior_surfaces
from symcensor.numeric.tails import diverges, ladders, shapeless
from symcensor.problem.priors import Belief
from symcensor.problem.sample import Sample
from symcensor.solvers import arithmetic as ar
from symcensor.solvers.arithmetic import Array
from symcensor.solvers.cubature import Axis, Resolution, grid, outer_axis
from symcensor.solvers.peaks import Peak, Ridge, climb


class Nodes(NamedTuple):
    """Parameter values of shape (rows, nodes), their weights, and the log rate of the conjugate λ at each."""

    values: dict[str, Array]
    weights: Array
    log_rate: Array
    log_total: Array

    def take(self, rows: Array | slice) -> "Nodes":
        def pick(array: Array) -> Array:
            return array if len(array) == 1 else array[rows]

        return Nodes({key: pick(value) for key, value in self.values.items()}, *map(pick, self[1:]))

    def columns(self, some: slice | Array) -> "Nodes":
        def pick(array: Array) -> Array:
            return array if array.shape[1] == 1 else array[:, some]

        return Nodes(
            {key: pick(value) for key, value in self.values.items()},
            pick(self.weights),
            pick(self.log_rate),
            self.log_total,
        )


def peak_of(surface: Surface) -> tuple[Peak, Peak]:
    """Return each row's highest peak, and the peaks above all its starting points."""
    size, dimensions, rough = surface.sample.size, surface.dimensions, thinned(surface)
    z, scales = starts(rough, 6 if size == 1 else 1)
    rows = np.repeat(np.arange(size), z.shape[1])
    axes = scales.reshape(len(rows), dimensions, 1) * np.eye(dimensions)
    found = climb(lambda at, some: rough(at, rows[some]), z.reshape(len(rows), dimensions), axes, 0.05, 200)
    best = found.take(np.arange(size) * z.shape[1] + found.height.reshape(size, -1).argmax(axis=1))
    return (best, found) if rough is surface else (climb(surface, best.z, best.axes, 0.05, 200),) * 2


def moved_peak(surface: Surface, before: Space, peak: Peak) -> Peak:
    """Return the peak of a surface, given the ``peak`` that it had before the support's windows moved."""
    z, axes = peak.z.copy(), peak.axes.copy()
    for axis, interval in enumerate(surface.space.intervals):
        if interval.ends != before.intervals[axis].ends:
            z[:, axis] = 0
            axes[:, :] = peak.sd[..., None] * np.eye(z.shape[1])
            axes[:, axis, axis] = 1
    return climb(surface, z, axes, 0.05, 200)


def weigh(
    parts: list[tuple[Array, Points, Array]], size: int, log_total: Array | None = None, depth: float = np.inf
) -> Nodes:
    """Join the (rows, points, log weights) of several cells, dropping nodes that no row needs."""

    def join(arrays: list[Array], fill: float) -> Array:
        spread = []
        for (rows, points, _), array in zip(parts, arrays, strict=True):
            full = np.broadcast_to(array, points.log.shape)
            if len(rows) < size:
                full = np.full((size, full.shape[1]), fill, dtype=full.dtype)
                full[rows] = array
            spread.append(full)
        return spread[0] if len(spread) == 1 else np.hstack(spread)

    logs = join([ar.or_impossible(points.log + log_weights) for _, points, log_weights in parts], -np.inf)
    log_total = ar.logsumexp(logs) if log_total is None else log_total
    logs = logs - log_total[:, None]
    kept = (ar.doubles(logs) > -depth - 20).any(axis=0) if size == 1 and depth < np.inf else slice(None)
    keys = set.intersection(*(set(points.values) for _, points, _ in parts))
    values = {key: join([points.values[key] for _, points, _ in parts], np.nan)[:, kept] for key in keys}
    if len(parts) == 1 and "(anchor)" in keys:
        values["(anchor)"] = values["(anchor)"][:, :1]
    log_rate = join([points.log_rate for _, points, _ in parts], np.nan)[:, kept]
    return Nodes(values, ar.or_zero(ar.exp(logs[:, kept])), log_rate, log_total)


@dataclass(frozen=True, eq=False)
class Posterior:
    """``surface`` is the posterior of the parameters that are left to quadrature, and ``joint`` that of all."""

    joint: Surface
    surface: Surface
    _kept: dict[object, object] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, kernels: ModelKernels, beliefs: tuple[Belief, ...], sample: Sample) -> "Posterior":
        return cls(*posterior_surfaces(kernels, beliefs, sample))

    @property
    def sample(self) -> Sample:
        return self.surface.sample

    @property
    def collapse(self) -> Collapse | None:
        return self.surface.collapse

    @cached_property
    def _peaks(self) -> tuple[Peak, Peak]:
        return peak_of(self.surface)

    @property
    def peak(self) -> Peak:
        return self._peaks[0]

    @cached_property
    def joint_peak(self) -> Peak:
        if self.collapse is None:
            return self.peak
        rows = np.arange(self.sample.size)
        z, axes = self.surface.lift(self.peak.z, rows), np.pad(self.peak.axes, ((0, 0), (0, 1), (0, 1)))
        for axis in range(self.surface.dimensions):
            moved = self.surface.lift(self.peak.z + 1e-3 * self.peak.axes[..., axis], rows)
            axes[:, -1, axis] = 1e3 * (moved - z)[:, -1]
        values = self.surface.space.values(self.peak.z[:, None], rows)
        unit = self.collapse.coordinate(values, np.ones(1)) - self.collapse.coordinate(values, np.zeros(1))
        axes[:, -1, -1] = np.abs(unit).ravel() / np.sqrt(self.collapse.shape(self.sample.d, False))
        return climb(self.joint, z, axes, 0.05)

    @cached_property
    def ladders(self) -> list[Ridge]:
        return ladders(self.surface, self.peak)

    def take(self, rows: Array) -> "Posterior":
        """Return the posterior of these rows, keeping the peaks that were found."""
        joint = self.joint.take(rows)
        space = replace(self.surface.space, windows=joint.space.windows)
        part = Posterior(
            joint, joint if self.collapse is None else replace(self.surface, likelihood=joint.likelihood, space=space)
        )
        part.__dict__["_peaks"] = (self.peak.take(rows),) * 2
        if "ladders" in self.__dict__:
            part.__dict__["ladders"] = [Ridge(*(field[rows] for field in ridge)) for ridge in self.ladders]
        return part

    @cached_property
    def faults(self) -> dict[int, str]:
        """Why a row has no posterior, for each row that has none."""
        faults, names = {}, [parameter.name for parameter in self.surface.space.parameters]
        advice = "; give it a proper prior, or a narrower domain"
        for axis, ridge in enumerate(self.ladders):
            heavy = diverges(ridge.log_mass)
            for row in np.flatnonzero(heavy.any(axis=1) | shapeless(self.surface, self.peak)[:, axis]):
                where = (
                    f" as {self.surface.space.limit(axis, heavy[row, 1], row)}"
                    if heavy[row].sum() == 1
                    else f" in {names[axis]}"
                )
                faults[int(row)] = f"the posterior is improper: its mass does not die away{where}{advice}"
        for row in np.flatnonzero((self.peak.height == -np.inf) | ~self.surface.space.open):
            faults[int(row)] = (
                "there is no posterior: likelihood times prior is zero or undefined at every value of the parameters "
                "that was tried; check that the data lie inside the support"
            )
        if self.collapse is not None:
            for row in np.flatnonzero(self.collapse.shape(self.sample.d, False) <= 0):
                failures = (
                    f"{self.sample.d[row]:g} failures are too few"
                    if self.sample.d[row]
                    else "no failures cannot make up"
                )
                prior = f"the improper prior of {self.collapse.parameter.name}"
                faults[int(row)] = f"the posterior is improper: {failures} for {prior}{advice}"
        return faults

    @property
    def rival(self) -> bool:
        """Whether one sample's posterior in several dimensions has a second peak, which quadrature may miss."""
        best, found = self._peaks
        if self.sample.size > 1 or self.surface.dimensions < 2:
            return False
        middle = self.surface(((found.z + best.z) / 2)[None], np.zeros(1, dtype=int))[0]
        return bool(((found.log_mass > best.log_mass - 16) & (middle < found.height - 8)).any())

    def cells(self, surface: Surface, peak: Peak, kinks: Array | None = None) -> list[tuple[Array, Surface, Peak]]:
        """Split a surface at its kinks, and return each cell's rows, surface and peak."""
        everything, sample = np.arange(surface.sample.size), surface.sample
        if not surface.space.edges:
            return [(everything, surface, peak)]
        groups = (sample.survivors, sample.entries, sample.left, sample.starts, sample.stops)
        times = [np.where(group.weight > 0, group.at, np.inf) for group in groups]
        spaces = surface.space.cells(np.hstack(times if kinks is None else [*times, kinks]))
        if len(spaces) == 1 and spaces[0].same(surface.space):
            return [(everything, surface, peak)]
        cells = []
        for space in spaces:
            rows = np.flatnonzero(space.open)
            cell = replace(surface, space=space).take(rows)
            cells.append((rows, cell, moved_peak(cell, surface.space, peak.take(rows))))
        return cells

    def _keep(self, key: object, make: Callable[[], object]) -> object:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def nodes(self, resolution: Resolution, kink: float | None = None) -> Nodes:
        """Return the quadrature nodes, split also where an end of the support crosses ``kink``."""

        def make() -> Nodes:
            extra = None if kink is None else np.full((self.sample.size, 1), kink)
            parts = []
            for rows, cell, peak in self._keep(("cells", kink), lambda: self.cells(self.surface, self.peak, extra)):  # type: ignore[attr-defined]
                z, log_weights = grid(cell, peak, resolution)
                parts.append((rows, cell.points(z, np.arange(len(rows))), log_weights))
            return weigh(parts, self.sample.size, depth=resolution.depth)

        return self._keep((resolution, kink), make)  # type: ignore[return-value]

    def smooth_axis(self, resolution: Resolution) -> Axis | None:
        """Return the axis of a posterior in one threshold, if it has no kink of its own."""

        def make() -> Axis | None:
            if self.surface.dimensions != 1 or self.surface.kernels.threshold is None or resolution.precise:
                return None
            whole = self.cells(self.surface, self.peak)[0][1] is self.surface
            return outer_axis(self.surface, self.peak, resolution.depth)[0] if whole else None

        return self._keep(("axis", resolution), make)  # type: ignore[return-value]

    def along_axis(self, resolution: Resolution, z: Array, rows: Array) -> Points:
        """Return the surface at points (rows, points) of its ``smooth_axis``, from a cubic spline through it.

        A batch asks for many more such points than the spline has knots, and each would be a sum over the data.
        """
        axis, cells = self.smooth_axis(resolution), 4 * resolution.nodes
        assert axis is not None
        wider = axis._replace(start=1.42 * axis.start)

        def make() -> Array:
            from scipy.interpolate import CubicSpline

            knots = wider.at(np.linspace(0, 1, cells + 1)[None])[0]
            log, _, log_rate = self.surface.points(knots[..., None], np.arange(len(knots)))
            known = np.stack(
                np.broadcast_arrays(np.maximum(log, self.peak.height[:, None] - 1e4), ar.or_zero(log_rate))
            )
            return np.moveaxis(CubicSpline(np.arange(cells + 1), known, axis=2).c, 1, -1).reshape(4, 2, -1).copy()

        coefficients, wider = cast(Array, self._keep(("spline", resolution), make)), wider.take(rows)
        position = (wider.t(z) - wider.start[:, None]) * (cells / (wider.stop - wider.start))[:, None]
        cell = np.nan_to_num(position).clip(0, cells - 1).astype(int)
        a, b, c, d = coefficients.take(cell + cells * rows[:, None], axis=2)
        share = np.maximum(position - cell, 0)
        log, log_rate = ((a * share + b) * share + c) * share + d
        return Points(np.where(position < 0, -np.inf, log), self.surface.space.values(z[..., None], rows), log_rate)
