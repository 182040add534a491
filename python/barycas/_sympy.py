"""Formulas from and to SymPy, which is imported only when it is used."""

import functools
import sys
from typing import Any

from barycas import _native
from barycas._errors import Error, issue

# The engine reads these as constants.
RESERVED = {"e", "E", "pi", "Pi", "π", "inf", "oo", "Infinity", "true", "false"}
FLOAT_BITS = 53


def is_sympy(value: object) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


@functools.cache
def _printer() -> Any:
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):
        def _print_Symbol(self, symbol: Any) -> str:
            if symbol.name in RESERVED or not symbol.name.isidentifier():
                raise Error("bad-argument", f"`{symbol.name}` cannot be the name of a symbol", "rename it")
            return str(symbol.name)

        def _print_Dummy(self, symbol: Any) -> str:
            return f"dummy_{symbol.dummy_index}"

        def _print_Subs(self, own: Any) -> str:
            pairs = ", ".join(f"{self._print(a)} = {self._print(b)}" for a, b in zip(*own.args[1:], strict=True))
            return f"subs({self._print(own.expr)}, {pairs})"

        def _print_ImaginaryUnit(self, _: Any) -> str:
            return "complex(0, 1)"

        def _print_Float(self, number: Any) -> str:
            return repr(float(number)) if number._prec == FLOAT_BITS else str(number)

    return Printer


def is_function(value: object) -> bool:
    """Whether it is an undefined function of SymPy, without its arguments."""
    return type(value).__name__ == "UndefinedFunction"


def as_text(formula: Any) -> str:
    return str(_printer()().doprint(formula))


def from_value(value: _native.Value) -> Any:
    """A function gives its body."""
    import sympy

    _, _, code, warnings = _native.evaluate("export(value__, sympy)", [("value__", value)])
    issue(warnings)
    text = code.written("text", 17)
    if "\ndef " in text:
        raise Error("unsupported", "a numerical solution has no formula", "call it on an array, or use .at(x, digits)")
    try:
        made = sympy.sympify(text)
    except sympy.SympifyError:
        raise Error("unsupported", "SymPy lacks a function in this formula", "export(..., sympy) writes code") from None
    return made.expr if isinstance(made, sympy.Lambda) else made
