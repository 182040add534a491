"""Exported lists, integrals, roots and complex numbers run in C, NumPy and Octave, and give their closed forms.

Usage: exports.py BARYCAS
"""

import cmath
import math
import pathlib
import subprocess
import sys
import tempfile
from collections.abc import Callable

import numpy as np
from engine import Engine, Tally

POINTS = [0.25, 0.5, 0.75]
PLASTIC = 1.324717957244746  # The real root of z^3 - z - 1.
# A factor equal to 1 that keeps an integral from its closed form.
ONE = "(sin(exp({0}))^2 + cos(exp({0}))^2)"

# Scripts that define f, with the languages that can hold it and its true value.
SCALARS: list[tuple[str, str, Callable[[float], float]]] = [
    ("f(x) = exp(root(z^3 - z - 1, 1) x)", "c numpy matlab", lambda x: math.exp(PLASTIC * x)),
    ("f(x) = x + exp(900) erfc(30)", "c numpy matlab", lambda x: x + 0.018795888861416751),
    (f"f(x) = int(x t {ONE.format('t')}, t = 0..x)", "matlab", lambda x: x**3 / 2),
    (f"f(x) = int(int(x s {ONE.format('s')}, s = 0..t), t = 0..1)", "matlab", lambda x: x / 6),
    ("f = solve(u(x) = 1 + int(u(t), t = 0..x), x = 0..1, method = numeric, digits = 15)", "matlab", math.exp),
    ("f = interpolate(exp(x), x = 0..1, n = 60, nodes = chebyshev)", "matlab", math.exp),
]


def run(folder: pathlib.Path, *command: str) -> list[float]:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return [float(word) for word in done.stdout.split()]


def in_c(folder: pathlib.Path, code: str, statements: str) -> list[float]:
    (folder / "f.c").write_text(f"#include <stdio.h>\n{code}\nint main(void) {{ {statements} return 0; }}\n")
    run(folder, "cc", "-std=c99", "-Wall", "-Werror", "f.c", "-o", "f", "-lm")
    return run(folder, "./f")


def in_octave(folder: pathlib.Path, code: str, value: str) -> list[float]:
    (folder / "script.m").write_text(f"1;\n{code}\nprintf('%.17g ', {value});\n")
    return run(folder, "octave-cli", "--no-history", "--norc", "script.m")


def in_numpy(code: str) -> list[float]:
    names: dict[str, Callable[[object], object]] = {}
    exec(code, names)
    return [float(entry) for entry in np.ravel(np.asarray(names["f"](np.array(POINTS))))]


def main(binary: str) -> int:
    engine, tally = Engine(binary), Tally()

    def code(script: str, language: str) -> str:
        answer = engine.run(f"{script}; export(f, {language})")
        if answer.error:
            sys.exit(f"{script} is refused as {language}: {answer.message}")
        return answer.text

    def judge(language: str, script: str, found: list[float], want: list[float]) -> None:
        if len(found) == len(want) and all(
            cmath.isclose(a, b, rel_tol=1e-10) for a, b in zip(found, want, strict=True)
        ):
            tally.add(language, "right")
        else:
            tally.fail(language, f"{script} gives {found}, not {want}")

    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        runners: dict[str, Callable[[str], list[float]]] = {
            "c": lambda text: in_c(folder, text, "".join(f'printf("%.17g ", f({x}));' for x in POINTS)),
            "numpy": in_numpy,
            "matlab": lambda text: in_octave(folder, text, f"f({POINTS})"),
        }
        for script, languages, truth in SCALARS:
            for language in languages.split():
                judge(language, script, runners[language](code(script, language)), [truth(x) for x in POINTS])
        script = "f(x) = [[1, x], [x^2, 2]]"
        printing = 'double y[4]; f(3, y); for (int k = 0; k < 4; k++) printf("%g ", y[k]);'
        judge("c", script, in_c(folder, code(script, "c"), printing), [1, 3, 9, 2])
        judge("numpy", script, in_numpy(code(script, "numpy")), [1, 1, 1, *POINTS, *[x * x for x in POINTS], 2, 2, 2])
        script, want = "f = eigs(int((x - t) u(t), t = 0..1), count = 1)[0]", [1 / math.sqrt(12)]
        judge("matlab", script, in_octave(folder, "i = 7;", f"imag({code(script, 'matlab')})"), want)
        judge("numpy", script, [eval(code(script, "numpy"), {"np": np}).imag], want)
        printing = f'printf("%.17g", cimag({code(script, "c")}));'
        judge("c", script, in_c(folder, "#include <complex.h>\n#include <math.h>", printing), want)
    return tally.finish(least_right=1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
