"""Errors and warnings, with the codes that the command line gives them."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Error(Exception):
    """A refusal or a verdict. `code` is stable, as in "no-unique-solution", and `help` may say what to try."""

    __module__ = "barycas"

    def __init__(self, code: str, message: str, help: str | None = None) -> None:
        super().__init__(code, message, help)
        self.code, self.message, self.help = code, message, help

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}" + (f"\nhelp: {self.help}" if self.help else "")


class Warning(UserWarning):
    """A result is less than it seems. `code` is stable, as in "fewer-digits"."""

    __module__ = "barycas"

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


def issue(found: Iterable[tuple[str, str]]) -> None:
    """Warns at the caller's line, since Python shows a warning once for each line."""
    for code, message in found:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_globals.get("__package__") == "barycas":
            frame, level = frame.f_back, level + 1
        warnings.warn(Warning(code, message), stacklevel=level)
