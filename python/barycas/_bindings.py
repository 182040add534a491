"""Python objects as the engine's values. None of them passes through the text of a script."""

import decimal
import numbers
import sys
from collections.abc import Callable
from typing import Any

from barycas import _native, _sympy
from barycas._errors import Error, issue
from barycas._numbers import ratio
from barycas._results import Formula


def _arity(name: str, function: Callable[..., Any]) -> int:
    import inspect

    count = getattr(function, "nin", None)
    if count is None:
        try:
            parameters = inspect.signature(function).parameters.values()
        except ValueError:
            return 1
        plain = [own for own in parameters if own.kind in (own.POSITIONAL_ONLY, own.POSITIONAL_OR_KEYWORD)]
        count = max(sum(own.default is own.empty for own in plain), 1)
    if count > 2:
        raise Error("bad-argument", f"the Python function `{name}` takes {count} arguments, and may take one or two")
    return int(count)


class Binder:
    """Keeps what a bound function raises in the engine's thread, to raise it again in the caller's."""

    def __init__(self) -> None:
        self._raised: list[BaseException] = []

    def cause(self, error: BaseException) -> BaseException:
        raised = self._raised[:1] if isinstance(error, Error) else []
        self._raised.clear()
        return raised[0] if raised else error

    def _sampled(self, name: str, function: Callable[..., Any]) -> _native.Value:
        from barycas import _sampling

        sampler = _sampling.Sampler(name, function)

        def fit(spans: list[list[float]]) -> object:
            try:
                return _sampling.fit(sampler, spans)
            except BaseException as raised:
                self._raised.append(raised)
                return None

        return _native.Value.sampled(name, _arity(name, function), fit)

    def value(self, name: str, given: Any) -> _native.Value:
        if isinstance(given, Formula):
            return given._value
        if _sympy.is_sympy(given):
            _, _, value, warnings = _native.evaluate(f"({_sympy.as_text(given)})", [])
            issue(warnings)
            return value
        if isinstance(given, numbers.Real | decimal.Decimal):
            return _native.Value.number(ratio(given), (0, 1))
        if isinstance(given, numbers.Complex):
            return _native.Value.number(ratio(given.real), ratio(given.imag))
        if "numpy" in sys.modules and isinstance(given, sys.modules["numpy"].ndarray):
            return self.value(name, list(given.view(sys.modules["numpy"].ndarray)) if given.ndim else given[()])
        if isinstance(given, list | tuple | range):
            return _native.Value.of_items([self.value(name, item) for item in given])
        if callable(given):
            return self._sampled(name, given)
        raise TypeError(f"`{name}` must be a number, an array, a result or a function, not {type(given).__name__}")
