"""Python objects as the engine's values. None of them passes through the text of a script."""

import contextlib
import decimal
import numbers
import re
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from barycas import _native, _sympy
from barycas._errors import Error, issue
from barycas._numbers import ratio
from barycas._results import Formula


def _arity(name: str, function: Callable[..., Any]) -> int:
    import inspect

    function = getattr(function, "pyfunc", function)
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
        self._sampling = threading.Lock()
        self._sampler_thread: int | None = None
        self._is_cancelled = False

    @contextlib.contextmanager
    def calling(self) -> Iterator[None]:
        """Around a call of the engine. No bound function is still running when it ends."""
        if self._sampler_thread == threading.get_ident():
            raise Error("unsupported", "a bound function cannot use the session that calls it", "use another Session")
        self._is_cancelled = False
        try:
            yield
        except BaseException as error:
            self._is_cancelled = True
            with self._sampling:
                raised = self._raised[:1] if isinstance(error, Error) else []
                self._raised.clear()
            raise (raised[0] if raised else error) from None

    def _check(self) -> None:
        if self._is_cancelled:
            raise KeyboardInterrupt

    def _sampled(self, name: str, function: Callable[..., Any]) -> _native.Value:
        from barycas import _sampling

        sampler = _sampling.Sampler(name, function, self._check)

        def fit(spans: list[list[float]]) -> object:
            with self._sampling:
                self._sampler_thread = threading.get_ident()
                try:
                    return _sampling.fit(sampler, spans)
                except BaseException as raised:
                    self._raised.append(raised)
                    return None
                finally:
                    self._sampler_thread = None

        return _native.Value.sampled(name, _arity(name, function), fit)

    def named(self, key: Any, given: Any, script: str) -> tuple[str, _native.Value]:
        """A binding for `script`. What that calls must be a function, or the call would be read as a product."""
        name, variables = str(key), None
        if _sympy.is_sympy(key) and key.args:
            name, variables = str(key.func), key.args
        elif _sympy.is_sympy(given) and hasattr(given, "signature"):
            variables, given = given.variables, given.expr
        elif re.search(rf"(?<![\w.]){re.escape(name)}'*\(\s*\w+\s*[,)]", script) and (
            _sympy.is_sympy(given) or isinstance(given, numbers.Number)
        ):
            variables = list(getattr(given, "free_symbols", ()))
            if len(variables) != 1:
                remedy = f"bind a function or a Lambda, or write {name}*(...) for a product"
                raise Error("bad-argument", f"`{name}` is called, but its value is no function of one variable", remedy)
        if variables is None:
            return name, self.value(name, given)
        head = f"{name}({', '.join(map(_sympy.as_text, variables))})"
        body = _sympy.as_text(sys.modules["sympy"].sympify(given, strict=True))
        return name, _native.evaluate(f"{head} = {body}", [])[2]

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
            if getattr(getattr(given, "mask", None), "any", bool)():
                raise Error("bad-argument", f"`{name}` has masked entries", "leave those rows out")
            return self.value(name, list(given.view(sys.modules["numpy"].ndarray)) if given.ndim else given[()])
        if isinstance(given, list | tuple | range):
            return _native.Value.of_items([self.value(name, item) for item in given])
        if callable(given):
            return self._sampled(name, given)
        raise TypeError(f"`{name}` must be a number, an array, a result or a function, not {type(given).__name__}")
