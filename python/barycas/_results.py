"""The engine's values as Python objects."""

from __future__ import annotations

import decimal
import fractions
import functools
from typing import TYPE_CHECKING, Any

from barycas import _native, _sympy
from barycas._errors import Error, issue
from barycas._numbers import ratio

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

DIGITS = 12
# A float holds this many digits.
FLOAT_DIGITS = 15
NUMBERS = ("number", "decimal")


class Formula:
    """A result that no Python number holds: a formula, an irrational constant, a table or a plot."""

    __module__ = "barycas"

    def __init__(self, value: _native.Value, digits: int) -> None:
        self._value, self._digits = value, digits

    @property
    def exact(self) -> bool:
        """Whether it is free of numerical approximation."""
        return self._value.is_exact() and self._value.kind() != "decimal"

    def sympy(self) -> Any:
        """As a SymPy expression in plain symbols."""
        return _sympy.from_value(self._value)

    def latex(self) -> str:
        """As LaTeX, without dollar signs."""
        if self._value.kind() == "plot":
            raise Error("unsupported", "a plot has no LaTeX")
        return self._value.written("latex", self._digits)

    def __complex__(self) -> complex:
        return complex(*self._value.parts())

    def __float__(self) -> float:
        if self._value.is_complex():
            raise TypeError("the number is complex")
        return self._value.parts()[0]

    def __repr__(self) -> str:
        return self._value.written("text", self._digits)

    def _repr_latex_(self) -> str | None:
        return None if self._value.kind() in ("plot", "table", "text") else f"$\\displaystyle {self.latex()}$"

    def _repr_svg_(self) -> str | None:
        return self._value.written("latex", self._digits) if self._value.kind() == "plot" else None

    def _repr_html_(self) -> str | None:
        import csv
        import html

        if self._value.kind() != "table":
            return None
        rows = csv.reader(self._value.written("csv", self._digits).splitlines())
        tags = ((row, "td" if at else "th") for at, row in enumerate(rows))
        lines = ("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) for row, tag in tags)
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


class Function(Formula):
    """A solution or an interpolant. Call it on numbers or arrays."""

    __module__ = "barycas"

    def __init__(self, function: _native.Function, digits: int) -> None:
        super().__init__(function.value(), digits)
        self._function, self._arity = function, len(function.variables())

    def __call__(self, *arguments: ArrayLike) -> Any:
        """Its values in double precision, broadcast as NumPy does. The points must lie in a solution's interval."""
        import numpy as np

        if len(arguments) != self._arity:
            raise TypeError(f"the function takes {self._arity} arguments, not {len(arguments)}")
        if any(np.iscomplexobj(argument) for argument in arguments):
            raise TypeError("the points must be real")
        grids = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
        points = grids[0] if self._arity == 1 else np.stack(grids, axis=-1)
        values = self._function.evaluate(np.require(points, requirements=["C", "A"]).ravel()).reshape(grids[0].shape)
        return values if values.ndim else values.item()

    def at(self, *point: Any, digits: int | None = None) -> Any:
        """The value at one point as a Decimal, or a pair of them if it is complex. Fewer digits come with a warning."""
        if len(point) != self._arity:
            raise TypeError(f"the function takes {self._arity} arguments, not {len(point)}")
        digits = self._digits if digits is None else digits
        _, _, value, warnings = self._function.at([ratio(own) for own in point], digits)
        issue(warnings)
        return _decimal(value, digits)

    def diff(self) -> Function:
        """The derivative by its first variable."""
        return Function(self._function.derivative(), self._digits)

    @functools.cached_property
    def error(self) -> float:
        """The estimated largest distance from what it approximates."""
        return self._function.error()

    @property
    def interval(self) -> Any:
        """The two ends, or for a kernel a pair of such pairs."""
        intervals = tuple(tuple(own) for own in self._function.intervals())
        return intervals[0] if self._arity == 1 else intervals


class Bound(fractions.Fraction):
    """An exact number that prints with what was proved."""

    __module__ = "barycas"
    statement = ""

    @staticmethod
    def of(value: _native.Value) -> Bound:
        statement = value.written("text", DIGITS)
        bound = Bound(statement.split()[0])
        bound.statement = statement
        return bound

    def __repr__(self) -> str:
        return self.statement or super().__repr__()

    __str__ = __repr__


def _decimal(value: _native.Value, digits: int) -> Any:
    if value.kind() not in NUMBERS:
        raise Error("bad-argument", f"the value is not a number: {value.written('text', digits)}", "use `where`")
    rounded = _native.evaluate(f"N([re(value__), im(value__)], {digits:d})", [("value__", value)])[2]
    re, im = (decimal.Decimal(part.written("text", digits)) for part in rounded.items())
    return (re, im) if value.is_complex() else re


def as_python(value: _native.Value, digits: int) -> Any:
    kind = value.kind()
    if kind == "list":
        return [as_python(item, digits) for item in value.items()]
    if kind == "function":
        return Function(value.function(), digits)
    if kind == "truth":
        return value.truth()
    if kind == "text":
        return value.written("text", digits)
    if kind == "number" and (exact := value.ratio()):
        return fractions.Fraction(*exact)
    if kind == "decimal":
        if digits > FLOAT_DIGITS:
            return _decimal(value, digits)
        return complex(*value.parts()) if value.is_complex() else value.parts()[0]
    return Formula(value, digits)
