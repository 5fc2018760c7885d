"""The engine's own symbols, kept apart from the names that the user declared."""

from dataclasses import dataclass

import sympy as sp

from symcensor.problem.model import Model

_COUNTS = ("d", "n", "r", "s", "N", "m", "k", "K", "n_c", "n_l", "n_v", "n_t")
_INDICES = ("i", "j")
_TIMES = ("y", "T", "T0", "t")
_INDEXED_TIMES = ("x", "c", "l", "u", "v", "t")
_INDEXED_COUNTS = ("R", "w")


@dataclass(frozen=True)
class Notation:
    """Makes the engine's symbols. One whose name the user declared gains a trailing underscore.

    ``notation["d"]`` is a symbol and ``notation["x[]"]`` an ``IndexedBase``. Any name not listed
    in this module gives a positive symbol.
    """

    model: Model

    def __getitem__(self, key: str) -> sp.Basic:
        stem = name = key.removesuffix("[]")
        while name in self.model.names:
            name += "_"
        time = {"positive" if self.model.x.is_positive else "real": True}
        if key != stem:
            return sp.IndexedBase(name, **({"nonnegative": True} if stem in _INDEXED_COUNTS else time))
        if stem in _INDICES:
            return sp.Symbol(name, integer=True)
        if stem in _COUNTS:
            return sp.Symbol(name, integer=True, positive=True)
        return sp.Symbol(name, **time) if stem in _TIMES else sp.Symbol(name, positive=True)

    @property
    def names(self) -> dict[str, sp.Basic]:
        """Every name that a formula about the problem may use, in the form that ``parse`` takes."""
        symbols = [self[key] for key in (*_COUNTS, *_INDICES, *_TIMES, "p")]
        bases = [self[f"{key}[]"] for key in (*_INDEXED_TIMES, *_INDEXED_COUNTS)]
        own = {symbol.name: symbol for symbol in symbols} | {f"{base.name}[]": base for base in bases}
        return own | {"x": self.model.x} | self.model.names
