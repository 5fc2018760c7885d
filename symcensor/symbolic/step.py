"""One explained step of a derivation."""

from dataclasses import dataclass

import sympy as sp

from symcensor.symbolic.render import Readable


@dataclass(frozen=True)
class Step(Readable):
    """What was done, the formulas that it gave, and the conditions under which they hold.

    ``section``, ``title`` and ``text`` are plain text, which a renderer must escape. Steps of one
    section are consecutive. ``render.latex`` and ``render.text`` print the equations and conditions.
    """

    section: str
    title: str
    text: str
    equations: tuple[sp.Eq, ...] = ()
    conditions: tuple[sp.Rel, ...] = ()

    def steps(self) -> tuple["Step", ...]:
        """Return this step alone."""
        return (self,)


def label(name: str, *arguments: sp.Expr) -> sp.Expr:
    """Return the left side of a result, such as ``mean`` or ``quantile(p)``."""
    return sp.Function(name)(*arguments) if arguments else sp.Symbol(name)


def between(variable: sp.Expr, low: sp.Expr, high: sp.Expr) -> tuple[sp.Rel, ...]:
    """Return the conditions that put a variable in a range."""
    sides = ((sp.Gt, low), (sp.Lt, high))
    return tuple(relation(variable, end, evaluate=False) for relation, end in sides if not end.is_infinite)
