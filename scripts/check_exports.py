"""Compiles the LaTeX of every example, and runs exported code against the engine's values.

Usage: check_exports.py BARYCAS
"""

import json
import pathlib
import subprocess
import sys
import tempfile

import numpy as np
import sympy

ROOT = pathlib.Path(__file__).resolve().parent.parent
BARYCAS = pathlib.Path(sys.argv[1]).resolve()
POINTS = ["0.001", "0.3", "0.5", "0.77", "0.999"]

# Each defines f on [0, 1].
FUNCTIONS = [
    "f(x) = sqrt(2)*|x - 1/2|^(1/3) + gamma(1 + x)/(1 + x^2) - log(3) sign(x - 0.4) + min(x, 1/3)^-2 + erf(x)",
    "lambda = 3; f(y) = cosh(lambda y) - atan(y)/7 + e^-y + 10^25 y^3/(10^25 + 1)",
    "p = interpolate(|x-t|^(-1/2), x = 0..1, t = 0..1, n = 2, rule = I); f(x) = p(x, 1/3)",
    "f = interpolate(exp(x), x = 0..1, n = 4, nodes = chebyshev)",
    "f = interpolate(1/(1 + 25x^2), x = 0..1, n = 20, d = 3)",
    "f = solve(u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x), x = 0..1)",
    "f = solve(u(x) + int(|x-t|^(-1/2) u(t), t = 0..1) = 1, digits = 15)",
    "f = solve(int(log|x-t| u(t), t = 0..1) = exp(x), digits = 15)",
    "f = solve([u''(x) + 900 u(x) = int(sin(x t) u(t)^2, t = 0..x), u(0) = 1, u'(0) = 0], x = 0..1, digits = 15)",
    "f = solve([u''(x) = u(x) + int(x t u(t), t = 0..x), u(0) = 1, u'(0) = 1], x = 0..1, method = rational, n = 20, d = 3)",
]
# Too long for an exact formula, and unstable as a power series.
FLOATING_ONLY = ["f = interpolate(exp(x), x = 0..1, n = 60, nodes = chebyshev)"]

# Labels that mean something to TeX, and every kind of result.
EXTRA_LATEX = r"""
"50% of a_b & $c$ {d} #e ~f ^g \input"
my_f(x) = x^2; table(my_f, |x - 1/2|, x = 0..1, step = 1/100)
p = interpolate(|x-t|^-a, x = 0..1, t = 0..1, n = 2, rule = I); steps(p); latex(p)
expand((1 + x + t)^12); maclaurin(nodes(x = 0..1, n = 3)); int(|x-t|^-a, t = 0..1)
steps(solve(u(x) = x + lambda int(x t u(t), t = 0..1))); plot(sin(x), x = 0..1); N(pi, 400)
"""


def run(*command, folder=ROOT):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
    if done.returncode != 0:
        sys.exit(f"{command} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def value(script):
    return json.loads(run(BARYCAS, "--format", "json", "-e", script).splitlines()[-1])["value"]


def python_function(code):
    if code.startswith("Lambda"):
        return sympy.sympify(code)
    names = {}
    exec(code, names)
    return names["f"]


def c_values(code, folder):
    calls = "".join(f'printf("%.17g ", f({point}));' for point in POINTS)
    (folder / "f.c").write_text(f"#include <stdio.h>\n{code}\nint main(void) {{ {calls} return 0; }}\n")
    run("cc", "-std=c99", "-Wall", "-Werror", "f.c", "-o", "f", "-lm", folder=folder)
    return [float(word) for word in run(folder / "f").split()]


def check_code(folder):
    runners = {
        "sympy": lambda code: [float(python_function(code)(sympy.Rational(point))) for point in POINTS],
        "numpy": lambda code: python_function(code)(np.array([float(point) for point in POINTS])),
        "c": lambda code: c_values(code, folder),
    }
    for script in FUNCTIONS + FLOATING_ONLY:
        want = [float(text) for text in value(f"{script}; N([{', '.join(f'f({x})' for x in POINTS)}], 17)")]
        for language in ["numpy", "c"] if script in FLOATING_ONLY else runners:
            found = runners[language](value(f"{script}; export(f, {language})"))
            np.testing.assert_allclose(found, want, rtol=1e-11, atol=1e-13, err_msg=f"{language}: {script}")
    print("Exported SymPy, NumPy and C agree with the engine")


def check_latex(folder):
    sources = [[path] for path in sorted((ROOT / "examples").glob("*.bc"))] + [["-e", EXTRA_LATEX]]
    for source in sources:
        (folder / "out.tex").write_text(run(BARYCAS, "--format", "latex", "--standalone", *source))
        log = run("pdflatex", "-halt-on-error", "-no-shell-escape", "out.tex", folder=folder)
        if "Overfull \\hbox" in log:
            sys.exit(f"{source}: a line is wider than the page:\n{log[log.index('Overfull'):][:300]}")
    print(f"{len(sources)} documents compile and fit the page")


with tempfile.TemporaryDirectory() as scratch:
    check_code(pathlib.Path(scratch))
    check_latex(pathlib.Path(scratch))
