"""Elementary functions on whole vectors, good to a few units in the last place.

LLVM would call the system's library once for each lane, which is ten times slower and differs between systems.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.special import erfcx

from landweb.web.vectors import Code, Value

# ln 2 in two parts, the first with trailing zeros, so that its whole multiples are exact.
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LN2_LOW = -4.2009150726810846e-11
_WHOLE = 2.0**52


class VectorMaths:
    def __init__(self, code: Code) -> None:
        self.code, self.number, self.where = code, code.number, code.where

    def real(self, x: Value) -> Value:
        return x

    def absolute(self, x: Value) -> Value:
        return self.code.intrinsic("fabs", x)

    def sqrt(self, x: Value) -> Value:
        return self.code.intrinsic("sqrt", x)

    def floor(self, x: Value) -> Value:
        return self.code.intrinsic("floor", x)

    def minimum(self, a: Value, b: Value | float) -> Value:
        return self.where(a < b, a, b)

    def maximum(self, a: Value, b: Value | float) -> Value:
        return self.where(a > b, a, b)

    def multiply_add(self, a: Value, b: Value | float, c: Value | float) -> Value:
        return self.code.intrinsic("fmuladd", a, b, c)

    def exp(self, x: Value) -> Value:
        doublings = self.floor(self.multiply_add(x, 1 / math.log(2), 0.5))
        rest = self.multiply_add(doublings, -_LN2_LOW, self.multiply_add(doublings, -_LN2_HIGH, x))
        power_of_two = ((doublings + (_WHOLE + 1023)).reinterpreted() << 52).reinterpreted()
        value = self._polynomial(rest, [1 / math.factorial(k) for k in range(14)]) * power_of_two
        return self.where(x < -708, 0, self.where(x > 709, math.inf, value))

    def log(self, x: Value) -> Value:
        tiny = x < 1e-300
        bits = self.where(tiny, x * _WHOLE, x).reinterpreted()
        # Split into a power of two and a factor between the roots of 1/2 and 2.
        shifted = bits + (_bits(1.0) - _bits(math.sqrt(0.5)))
        doublings = ((shifted >> 52) | _bits(_WHOLE)).reinterpreted() - self.where(tiny, _WHOLE + 1075, _WHOLE + 1023)
        factor = ((shifted & (2**52 - 1)) + _bits(math.sqrt(0.5))).reinterpreted()
        s = (factor - 1) / (factor + 1)
        value = self.multiply_add(
            doublings, math.log(2), s * self._polynomial(s * s, [2 / (2 * k + 1) for k in range(11)])
        )
        return self.where(x > 0, self.where(x < math.inf, value, x), self.where(x == 0, -math.inf, math.nan))

    def power(self, base: Value, exponent: Value, log_of_base: Callable[[], Value]) -> Value:
        return self.where(exponent == 0, 1, self.exp(exponent * log_of_base()))

    def tanh(self, x: Value) -> Value:
        near_zero = x * self._polynomial(x * x, [1, -1 / 3, 2 / 15, -17 / 315])
        return self.where(self.absolute(x) < 0.02, near_zero, 1 - 2 / (self.exp(2 * x) + 1))

    def sin(self, x: Value) -> Value:
        angle = x - 2 * math.pi * self.floor(x / (2 * math.pi) + 0.5)
        return angle * self._polynomial(angle * angle, [(-1) ** k / math.factorial(2 * k + 1) for k in range(15)])

    def cos(self, x: Value) -> Value:
        return self.sin(x + math.pi / 2)

    def normal_cdf(self, x: Value) -> Value:
        t = 1 / self.multiply_add(self.absolute(x), math.sqrt(1 / 8), 1)
        tail = 0.5 * t * self.exp(self._polynomial(2 * t - 1, _tail_coefficients()) - 0.5 * x * x)
        return self.where(x < 0, tail, 1 - tail)

    def _polynomial(self, x: Value, coefficients: Sequence[float]) -> Value:
        value = self.number(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            value = self.multiply_add(value, x, coefficient)
        return value


def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


@cache
def _tail_coefficients() -> list[float]:
    """ln(erfcx(z) / t) is smooth in t = 2 / (2 + z), for all z from 0 to infinity."""
    fit = np.polynomial.chebyshev.chebinterpolate(lambda u: np.log(erfcx(4 / (u + 1) - 2) * 2 / (u + 1)), 22)
    return np.polynomial.chebyshev.cheb2poly(fit).tolist()
