"""Python's numbers as the engine's."""

import decimal
import math
import numbers
from typing import Any

from barycas._errors import Error


def ratio(number: Any) -> tuple[int, int]:
    """A float stands for the decimal that it prints as, so 0.1 is one tenth, as it is in a script."""
    if isinstance(number, numbers.Rational):
        return int(number.numerator), int(number.denominator)
    if not isinstance(number, numbers.Real | decimal.Decimal):
        raise TypeError(f"expected a real number, not {type(number).__name__}")
    exact = number if isinstance(number, decimal.Decimal) else decimal.Decimal(str(number))
    if not exact.is_finite():
        raise Error("bad-argument", f"{number} is not a finite number")
    return exact.as_integer_ratio()


def is_infinite(number: object) -> bool:
    return isinstance(number, float) and math.isinf(number)
