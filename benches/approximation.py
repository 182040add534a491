"""Times certify, approximate beside SciPy's AAA, and invert, whose choice of alpha is judged too.

Usage: approximation.py BARYCAS
"""

import json
import pathlib
import sys
import tempfile
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import AAA
from timing import Barycas, fastest

Array = NDArray[np.float64]

PROOFS = {
    "Love's equation": "u(x) = 1 + int(u(t)/(1 + (x-t)^2), t = -1..1)/pi",
    "Abel's equation": "u(x) = cos(x) - int(u(t)/sqrt(x-t), t = 0..x), x = 0..1",
    "Two-sided singular kernel": "u(x) + int(|x-t|^(-1/2) u(t), t = 0..1) = 1",
}
EVEN = np.linspace(-1, 1, 2000)
CROWDED = np.unique(np.concatenate([EVEN, [0], np.logspace(-13, 0, 1000), -np.logspace(-13, 0, 1000)]))
FUNCTIONS: dict[str, tuple[Callable[[Array], Array], Array]] = {
    "exp(x)": (np.exp, EVEN),
    "tanh(50 x)": (lambda x: np.tanh(50 * x), EVEN),
    "sin(40 x)": (lambda x: np.sin(40 * x), EVEN),
    "log(1.01 + x)": (lambda x: np.log(1.01 + x), EVEN),
    "abs(x)": (np.abs, CROWDED),
}
# Phillips, J. ACM 9 (1962); Shaw, J. Math. Anal. Appl. 37 (1972); Baart, IMA J. Numer. Anal. 2 (1982).
PROBLEMS = {
    "Phillips": ("piecewise([1 + cos(pi (x-t)/3), |x-t| < 3])", "-6", "6", "-6", "6"),
    "Shaw": ("(cos(x) + cos(t))^2 sinc(pi (sin(x) + sin(t)))^2", "-pi/2", "pi/2", "-pi/2", "pi/2"),
    "Baart": ("exp(x cos(t))", "0", "pi", "0", "pi/2"),
}
ROWS, SEEDS, NOISE = 100, 20, 0.01


def measured(binary: Barycas, script: str) -> tuple[float, dict[str, str], float]:
    seconds, result, memory = binary.measure(script, seconds=1)
    if "error" in result:
        sys.exit(f"{script}: {result['error']['message']}")
    return seconds, result, memory


def proofs(binary: Barycas) -> None:
    print("\n| Equation | Bound | Time, ms |\n|---|---|---|")
    for name, equation in PROOFS.items():
        seconds, result, _ = measured(binary, f"certify(solve({equation}))")
        print(f"| {name} | {float(result['value']):.1e} | {seconds * 1e3:.0f} |", flush=True)


def approximants(binary: Barycas) -> None:
    print("\n| Function | Degree | Time, ms | AAA's degree | AAA's time, ms |\n|---|---|---|---|---|")
    for formula, (function, points) in FUNCTIONS.items():
        seconds, result, _ = measured(binary, f"nodes(approximate({formula}, x = -1..1))")
        theirs, peer = fastest(partial(AAA, points, function(points), rtol=1e-12, max_terms=200), 1)
        degrees = len(result["value"]) - 1, len(peer.support_points) - 1
        print(f"| `{formula}` | {degrees[0]} | {seconds * 1e3:.0f} | {degrees[1]} | {theirs * 1e3:.0f} |", flush=True)


def sizes(binary: Barycas, file: pathlib.Path) -> None:
    print("\n| Rows | Time, ms | Peak memory, MB |\n|---|---|---|")
    for rows in (1_000, 10_000):
        x = np.linspace(0.01, 10, rows)
        noise = 1e-3 * np.random.default_rng(0).standard_normal(rows)
        np.savetxt(file, np.c_[x, (1 - np.exp(-x)) / x + noise], fmt="%.9g", delimiter=",")
        seconds, _, memory = measured(binary, f'u = invert(int(exp(-x t) u(t), t = 0..1), read("{file}")); u(1/2)')
        print(f"| {rows} | {seconds * 1e3:.0f} | {memory:.0f} |", flush=True)


def choices(binary: Barycas, file: pathlib.Path) -> None:
    """The best alpha of each seed is found by a singular value decomposition on 400 Gauss nodes."""
    print("\n| Problem | Median error | At the best alpha | Ratio |\n|---|---|---|---|")
    nodes, weights = np.polynomial.legendre.leggauss(400)
    for name, (kernel, *ends) in PROBLEMS.items():
        a, b, c, d = (float(measured(binary, f"N({end}, 17)")[1]["value"]) for end in ends)
        x, t, roots = np.linspace(c, d, ROWS), a + (b - a) * (nodes + 1) / 2, np.sqrt(weights * (b - a) / 2)
        matrix, true = sampled(name, x[:, None], t)
        matrix, true = matrix * roots, true * roots
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        noise = NOISE * float(np.sqrt(np.mean((matrix @ true) ** 2)))
        errors = []
        for seed in range(SEEDS):
            draws = np.random.default_rng(seed).standard_normal(ROWS)
            y = matrix @ true + noise * draws / np.sqrt(np.mean(draws**2))
            np.savetxt(file, np.c_[x, y], fmt="%.12g", delimiter=",")
            call = f'invert(int({kernel} u(t), t = {ends[0]}..{ends[1]}), read("{file}"), noise = {noise}, digits = 4)'
            output = binary.run(f"u = {call}; N([{', '.join(f'u({own})' for own in t)}])")[0]
            found = np.array(json.loads(output.splitlines()[-1])["value"], dtype=float) * roots
            filters = values / (values**2 + np.logspace(-12, 2, 300)[:, None])
            best = np.linalg.norm((filters * (left.T @ y)) @ right - true, axis=1).min()
            errors.append([np.linalg.norm(found - true), best])
        ours, best = np.median(errors, axis=0) / np.linalg.norm(true)
        print(f"| {name} | {ours:.3f} | {best:.3f} | {ours / best:.2f} |", flush=True)


def sampled(name: str, x: Array, t: Array) -> tuple[Array, Array]:
    """The kernel and the true solution."""
    if name == "Phillips":
        kernel, truth = ((np.abs(own) < 3) * (1 + np.cos(np.pi * own / 3)) for own in (x - t, t))
        return kernel, truth
    if name == "Shaw":
        kernel = ((np.cos(x) + np.cos(t)) * np.sinc(np.sin(x) + np.sin(t))) ** 2
        return kernel, 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
    return np.exp(x * np.cos(t)), np.sin(t)


def main(path: str) -> None:
    binary = Barycas(path)
    proofs(binary)
    approximants(binary)
    with tempfile.TemporaryDirectory() as folder:
        sizes(binary, pathlib.Path(folder, "rows.csv"))
        choices(binary, pathlib.Path(folder, "rows.csv"))


if __name__ == "__main__":
    main(sys.argv[1])
