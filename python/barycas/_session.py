"""Scripts, with definitions that last."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

from barycas import _native, _sympy
from barycas._bindings import Binder
from barycas._errors import Error, issue
from barycas._results import DIGITS, Formula, as_python


class Output:
    """What a statement gave. `text` is what the command prints, and `defined` the names that it gave a value."""

    __module__ = "barycas"

    def __init__(self, text: str, defined: list[str], value: _native.Value, digits: int) -> None:
        self.text, self.defined, self._shown = text, defined, Formula(value, digits)

    @functools.cached_property
    def value(self) -> Any:
        """A Fraction, a float, a bool (None for unknown), a string, a `Function`, a `Formula` or a list of them."""
        return as_python(self._shown._value, self._shown._digits)

    def __repr__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str | None:
        return self._shown._repr_latex_()

    def _repr_svg_(self) -> str | None:
        return self._shown._repr_svg_()

    def _repr_html_(self) -> str | None:
        return self._shown._repr_html_()


class Session:
    """Runs statements of the barycas language, and keeps their definitions."""

    __module__ = "barycas"

    def __init__(self, digits: int = DIGITS) -> None:
        self._session, self._digits, self._binder = _native.Session(digits), digits, Binder()

    def _outputs(self, script: str) -> Iterator[Output]:
        with self._binder.calling():
            outputs, error = self._session.run(script)
            for text, defined, value, warnings in outputs:
                issue(warnings)
                yield Output(text, defined, value, self._digits)
            if error:
                raise error

    def eval(self, script: Any, where: Mapping[Any, Any] | None = None) -> Output:
        """Runs a script or a SymPy expression, and gives the last output. The names in `where` stay defined."""
        script = _sympy.as_text(script) if _sympy.is_sympy(script) else script
        with self._binder.calling():
            for name, given in (where or {}).items():
                self._session.bind(*self._binder.named(name, given, script))
        outputs = list(self._outputs(script))
        if not outputs:
            raise Error("syntax", "the script has no statement")
        return outputs[-1]
