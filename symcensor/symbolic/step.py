"""One explained step of a derivation."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Step:
    """What was done, the formulas that it gave, and the conditions under which they hold.

    ``section``, ``title`` and ``text`` are plain text, which a renderer must escape. Steps of one
    section are consecutive. ``render.latex`` and ``render.text`` print the equations and conditions.
    """

    section: str
    title: str
    text: str
    equations: tuple[sp.Eq, ...] = ()
    conditions: tuple[sp.Rel, ...] = ()
