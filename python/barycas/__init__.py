"""Integral equations: proved closed forms, or as many correct digits as you ask for.

>>> import barycas
>>> u = barycas.solve("u(x) = 1 + int(u(t), t = 0..x)", x=(0, 1))
>>> print(u)
exp(x)
"""

from barycas import _native
from barycas._calls import approximate, certify, eigs, interpolate, invert, maclaurin, solve
from barycas._errors import Error, Warning
from barycas._magic import load_ipython_extension as load_ipython_extension
from barycas._results import Bound, Formula, Function
from barycas._session import Output, Session

__all__ = [
    "Bound",
    "Error",
    "Formula",
    "Function",
    "Output",
    "Session",
    "Warning",
    "approximate",
    "certify",
    "eigs",
    "interpolate",
    "invert",
    "maclaurin",
    "solve",
]
__version__ = _native.VERSION
