"""Working out formulas in any arithmetic: NumPy's, or that of the code being compiled."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy
from scipy.special import ndtr
from sympy import Basic

from landweb.messages import InputError

_FUNCTIONS = {
    "Abs": "absolute",
    "Minimum": "minimum",
    "Maximum": "maximum",
    "Where": "where",
    "NormalCdf": "normal_cdf",
}
_FUNCTIONS |= {name: name for name in ("exp", "log", "sin", "cos", "tanh", "floor")}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

# Choices look only at real parts, so that a complex step gives exact derivatives.
NUMPY = SimpleNamespace(
    number=np.float64,
    real=np.real,
    absolute=lambda x: np.where(np.real(x) < 0, -x, x),
    minimum=lambda a, b: np.where(np.real(a) < np.real(b), a, b),
    maximum=lambda a, b: np.where(np.real(a) > np.real(b), a, b),
    floor=lambda x: np.floor(np.real(x)),
    power=lambda base, exponent, _: base**exponent,
    normal_cdf=ndtr,
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "where")},
)


class Evaluation:
    """Works out each part of a formula once. `leaf` gives the value of a name that has no definition."""

    def __init__(self, definitions: Mapping[str, Basic], leaf: Callable[[str], Any], maths: Any = NUMPY) -> None:
        self.definitions, self.leaf, self.maths = definitions, leaf, maths
        self._known: dict[Basic, Any] = {}

    def __call__(self, formula: Basic) -> Any:
        if formula not in self._known:
            self._known[formula] = self.work_out(formula)
        return self._known[formula]

    def work_out(self, formula: Any) -> Any:
        maths = self.maths
        if formula.is_Symbol:
            return self(self.definitions[formula.name]) if formula.name in self.definitions else self.leaf(formula.name)
        if formula.is_Atom:
            return (
                maths.number(1) == maths.number(bool(formula)) if formula.is_Boolean else maths.number(float(formula))
            )
        if formula.is_Add:
            return reduce(operator.add, map(self, formula.args))
        if formula.is_Mul or (formula.is_Pow and _is_divisor(formula)):
            return self.product(sympy.Mul.make_args(formula))
        if formula.is_Pow:
            return self._power(formula.base, formula.exp)
        if formula.is_Relational:
            return _COMPARISONS[formula.rel_op](*(maths.real(self(side)) for side in formula.args))
        if isinstance(formula, sympy.And | sympy.Or):
            return reduce(operator.and_ if isinstance(formula, sympy.And) else operator.or_, map(self, formula.args))
        if type(formula).__name__ not in _FUNCTIONS:
            raise InputError(
                f"A rate cannot use {type(formula).__name__}. Write it as text, with the functions listed."
            )
        return getattr(maths, _FUNCTIONS[type(formula).__name__])(*map(self, formula.args))

    def product(self, factors: tuple[Any, ...]) -> Any:
        """A product with at most one division."""
        above = [self(factor) for factor in factors if not _is_divisor(factor)]
        below = [self._power(factor.base, -factor.exp) for factor in factors if _is_divisor(factor)]
        top = reduce(operator.mul, above) if above else self.maths.number(1)
        return top / reduce(operator.mul, below) if below else top

    def _power(self, base: Any, exponent: Any) -> Any:
        whole = float(exponent) if exponent.is_Number else 0
        if whole in range(1, 17):
            return reduce(operator.mul, [self(base)] * int(whole))
        if whole == 0.5:
            return self.maths.sqrt(self(base))
        return self.maths.power(self(base), self(exponent), lambda: self(sympy.log(base, evaluate=False)))


def _is_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative)
