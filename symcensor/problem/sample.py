"""A batch of censored samples as arrays of likelihood factors. One sample is a batch of one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symcensor.problem.data import Array, Data


class Group(NamedTuple):
    """Times and how many units share each, both of shape (batch, columns). A weight of 0 pads a row."""

    at: Array
    weight: Array

    @classmethod
    def of(cls, at: Any, weight: Any = 1.0) -> "Group":
        times, weights = (np.array(part, dtype=float, ndmin=2, copy=None) for part in (at, weight))
        return cls(times, weights) if times.shape == weights.shape else cls(*np.broadcast_arrays(times, weights))

    @classmethod
    def empty(cls, size: int) -> "Group":
        return cls(np.empty((size, 0)), np.empty((size, 0)))

    @property
    def total(self) -> Array:
        return np.asarray(np.add.reduce(self.weight, axis=1))

    @property
    def first(self) -> Array:
        return np.asarray(np.minimum.reduce(self.at, axis=1, where=self.weight > 0, initial=np.inf))

    @property
    def last(self) -> Array:
        return np.asarray(np.maximum.reduce(self.at, axis=1, where=self.weight > 0, initial=-np.inf))


@dataclass(frozen=True, eq=False)
class Sample:
    """The factors f(failures), S(survivors), F(left), S(starts) - S(stops) and 1/S(entries).

    ``stages`` are the moments at which units left the test alive, in order, with how many left at
    each. The last is the end of the test; it is infinite where a simulated test never ends.
    """

    failures: Group
    survivors: Group
    left: Group
    starts: Group
    stops: Group
    entries: Group
    stages: Group

    @classmethod
    def of(cls, failures: Group, stages: Group, **others: Group) -> "Sample":
        """Return the sample whose survivors are the units that left at ``stages``."""
        empty = Group.empty(len(failures.at))
        used = stages.weight.any(axis=0)
        groups = dict.fromkeys(("left", "starts", "stops", "entries"), empty)
        groups["survivors"] = Group(stages.at[:, used], stages.weight[:, used])
        return cls(failures=failures, stages=stages, **(groups | others))

    @classmethod
    def observed(cls, data: Data) -> "Sample":
        """Return the batch of one that holds the data as they are."""
        kept, failed, survived = data.count > 0, data.failed, data.survived
        lower = np.maximum(data.lower, data.entry)  # left-censored after an entry age is an interval
        left = lower == -np.inf
        between = kept & ~(failed | survived | left)

        def group(times: Array, rows: Array) -> Group:
            times, counts = times[rows & kept], data.count[rows & kept]
            if not times.size:
                return Group.empty(1)
            distinct, which = np.unique(times, return_inverse=True)
            return Group(distinct[None], np.bincount(which, counts)[None])

        failures, survivors = Group.of(lower[failed & kept], data.count[failed & kept]), group(lower, survived)
        end = np.where(survived, lower, data.upper).max(where=kept, initial=-np.inf)
        stages = survivors
        if end > survivors.last[0]:
            stages = Group.of(np.append(survivors.at, end), np.append(survivors.weight, 0))
        starts, stops = (Group.of(times[between], data.count[between]) for times in (lower, data.upper))
        entries = group(data.entry, np.isfinite(data.entry))
        return cls(failures, survivors, group(data.upper, left), starts, stops, entries, stages)

    @property
    def size(self) -> int:
        return len(self.failures.at)

    @cached_property
    def d(self) -> Array:
        """The number of exact failures in each sample."""
        return self.failures.total

    @property
    def units(self) -> Array:
        """The number of units in each sample."""
        return np.asarray(self.d + self.survivors.total + self.left.total + self.stops.total)

    @property
    def right_censored(self) -> bool:
        """Whether there are only failures, survivors and entries, which keep a gamma kernel."""
        return not (self.left.at.size or self.starts.at.size)

    @cached_property
    def earliest(self) -> Array:
        """The time before which the support must start: the first by which some unit had failed."""
        return np.minimum(self.failures.first, np.minimum(self.left.first, self.stops.first))

    @cached_property
    def latest(self) -> Array:
        """The time after which the support must end: the last that some unit is known to have reached."""
        return np.maximum(np.maximum(self.failures.last, self.survivors.last), self.starts.last)

    def map(self, change: Callable[[Group], Group]) -> "Sample":
        """Return the sample with ``change`` applied to each group."""
        groups = (self.failures, self.survivors, self.left, self.starts, self.stops, self.entries, self.stages)
        return Sample(*map(change, groups))

    def take(self, rows: Any) -> "Sample":
        """Return the batch of these rows."""
        return self.map(lambda group: Group(group.at[rows], group.weight[rows]))
