"""The built-ins that have a Python function of their own."""

from collections.abc import Mapping
from typing import Any

from barycas import _native, _sympy
from barycas._bindings import Binder
from barycas._errors import issue
from barycas._numbers import is_infinite
from barycas._results import DIGITS, FLOAT_DIGITS, NUMBERS, Bound, as_python

Where = Mapping[Any, Any] | None
# A pair is a list here, and no interval.
LIST_OPTIONS = ("guess", "history", "nodes")


def _has_text(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(_has_text(item) for item in given)
    return isinstance(given, str | bool) or is_infinite(given) or _sympy.is_sympy(given) or _sympy.is_function(given)


class _Call:
    """Formulas become its text, and all other arguments names that are bound to them."""

    def __init__(self, where: Where) -> None:
        self.binder, self.where = Binder(), where or {}
        self.bindings: list[tuple[str, _native.Value]] = []

    def text(self, name: str, given: Any) -> str:
        if isinstance(given, str) or _sympy.is_function(given):
            return str(given)
        if isinstance(given, bool):
            return str(given).lower()
        if is_infinite(given):
            return "inf" if given > 0 else "-inf"
        if _sympy.is_sympy(given):
            return _sympy.as_text(given)
        if isinstance(given, list | tuple) and _has_text(given):
            return "[" + ", ".join(self.text(name, item) for item in given) + "]"
        self.bindings.append((f"argument__{len(self.bindings)}", self.binder.value(name, given)))
        return self.bindings[-1][0]

    def option(self, name: str, given: Any) -> str:
        if isinstance(given, tuple) and len(given) == 2 and name not in LIST_OPTIONS:
            return f"{name} = ({self.text(name, given[0])})..({self.text(name, given[1])})"
        return f"{name.removesuffix('_')} = {self.text(name, given)}"

    def run(self, builtin: str, plain: list[Any], options: Mapping[str, Any]) -> _native.Value:
        arguments = [self.text("argument", own) for own in plain]
        arguments += [self.option(name, own) for name, own in options.items() if own is not None]
        script = f"{builtin}({', '.join(arguments)})"
        self.bindings += [self.binder.named(name, own, script) for name, own in self.where.items()]
        with self.binder.calling():
            _, _, value, warnings = _native.evaluate(script, self.bindings)
        issue(warnings)
        return value


def solve(
    equations: Any, unknowns: Any = None, *, where: Where = None, digits: int | None = None, **options: Any
) -> Any:
    """Solves an equation, or a list of equations and conditions, each as text or SymPy.

    An interval is a tuple under its variable's name: `x=(0, 1)`. Other options are those of the built-in, such as
    `method` and `guess`. `where` binds names to numbers, arrays, results or Python functions.

    Gives a `Function`, or a list with one item for each unknown.
    """
    plain = [equations] if unknowns is None else [equations, unknowns]
    return as_python(_Call(where).run("solve", plain, {**options, "digits": digits}), digits or DIGITS)


def approximate(source: Any, *, where: Where = None, digits: int | None = None, **options: Any) -> Any:
    """A `Function` with a bounded error: rational for one interval, and for two a finite closed form of a kernel."""
    return as_python(_Call(where).run("approximate", [source], {**options, "digits": digits}), digits or DIGITS)


def invert(operator: Any, data: Any, *, where: Where = None, digits: int | None = None, **options: Any) -> Any:
    """The regularised solution, as a `Function`, of an equation of the first kind.

    `data` has rows `[x, y]` or `[x, y, sigma]`, or is a formula. Options: `alpha`, `noise`, `order` and `positive`.
    """
    return as_python(_Call(where).run("invert", [operator, data], {**options, "digits": digits}), digits or DIGITS)


def certify(
    subject: Any, candidates: Any = None, *, where: Where = None, digits: int | None = None, **options: Any
) -> Bound:
    """A proved bound on the distance between a solution and an approximation, at every point.

    `subject` is a result of `solve`. Or it is equations, and `candidates` are such as `"u(x) = 1 + x"`.
    """
    plain = [subject] if candidates is None else [subject, candidates]
    return Bound.of(_Call(where).run("certify", plain, {**options, "digits": digits}))


def eigs(operator: Any, *, where: Where = None, digits: int | None = None, **options: Any) -> Any:
    """The eigenvalues of an integral operator, largest in size first; `count` says how many.

    Gives an array. With symbols in them, or with more digits than a float holds, it gives a list.
    """
    import numpy as np

    value, digits = _Call(where).run("eigs", [operator], {**options, "digits": digits}), digits or DIGITS
    items = value.items()
    if digits > FLOAT_DIGITS or any(item.kind() not in NUMBERS for item in items):
        return as_python(value, digits)
    values = np.array([complex(*item.parts()) for item in items])
    return values if any(item.is_complex() for item in items) else values.real.copy()


def interpolate(source: Any, *, where: Where = None, **options: Any) -> Any:
    """The interpolant, as a `Function`, of a kernel (two intervals), a function (one) or rows of data (none).

    The options are those of the built-in, such as `n`, `rule` and `nodes`. Write `lambda_` for `lambda`.
    """
    return as_python(_Call(where).run("interpolate", [source], options), DIGITS)


def maclaurin(nodes: Any, *, where: Where = None) -> Any:
    """Row i holds the coefficients, in rising powers, of the polynomial that is 1 at node i and 0 at the others."""
    return as_python(_Call(where).run("maclaurin", [nodes], {}), DIGITS)
