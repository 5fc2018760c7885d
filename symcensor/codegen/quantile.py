"""Choose a closed form of H⁻¹ that keeps its digits in both tails."""

import numpy as np
import sympy as sp

from symcensor.deadline import attempt
from symcensor.kernels.kernel import plain_kernel
from symcensor.kernels.stable import Stable
from symcensor.symbolic.lifetime import Lifetime

_ELEMENTARY = (sp.exp, sp.log, sp.tan, sp.sin, sp.sinh, sp.asinh, sp.tanh, sp.atanh)
_LEVELS = ("1e-14", "0.5", "32")


def closed_inverse(law: Lifetime, w: sp.Symbol) -> sp.Expr | None:
    """Return H⁻¹(w), or None if no form of it is elementary, provably inside the support and accurate."""
    x, low = law.at_cumhazard(w), law.model.support[0]
    if x is None or not all(isinstance(part, _ELEMENTARY) for part in x.atoms(sp.Function)):
        return None
    if low.is_finite and law.signs(x - low) <= 0:
        return None
    # 1/(1 - e) - 1 cancels for a small e, and e/(1 - e) does not.
    joined = x.replace(lambda part: part.is_Add and part.has(w) and part != x, sp.together)
    return next((form for form in (x, joined) if attempt(lambda form=form: _accurate(form, law, w), 5)), None)  # type: ignore[misc]


def _accurate(x: sp.Expr, law: Lifetime, w: sp.Symbol) -> bool:
    """Whether the stable form in doubles agrees with 80 digits, at one choice of the parameters."""
    point = {constant.symbol: sp.Float(1.375, 80) for constant in law.model.constants}
    for parameter in law.model.parameters:
        low, high = (end.xreplace(point) for end in (parameter.low, parameter.high))
        inside = low + (high - low) * 0.375 if (high - low).is_finite else low + 0.875 if low.is_finite else high - 1
        point[parameter.symbol] = sp.Float(inside if inside.is_finite else 0, 80)
    kernel = plain_kernel(Stable(law.signs).value(x))
    for level in _LEVELS:
        point[w] = sp.Float(level, 80)
        with np.errstate(all="ignore"):
            found = kernel({symbol.name: np.array(float(value)) for symbol, value in point.items()})[0]
        if not np.isclose(found, float(x.xreplace(point)), rtol=1e-10, atol=0):
            return False
    return True
