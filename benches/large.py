"""Times large problems at two sizes, the second ten times the first.

Usage: large.py BARYCAS
"""

import math
import pathlib
import random
import sys
import tempfile
from collections.abc import Callable

import jobs
from timing import Barycas

ROWS_PER_UNIT = 500
NOISE = 0.01


def fast_data(wavenumber: int) -> str:
    return jobs.numeric(f"u(x) - int(log|x-t| u(t), t = -1..1) = sin({wavenumber} x)", "-1..1", "1/2", 10)


def smooth_kernel(wavenumber: int) -> str:
    equation = f"u(x) - int(u(t)/(1 + 100 (x-t)^2), t = -1..1) = sin({wavenumber} x)"
    return jobs.numeric(equation, "-1..1", "1/2", 10)


def scattering(wavenumber: int) -> str:
    kernel = f"{wavenumber} i/2 int(exp({wavenumber} i |x-t|) (1 - t^2) u(t), t = -1..1)"
    return "i = complex(0, 1); " + jobs.numeric(f"u(x) = exp({wavenumber} i x) + {kernel}", "-1..1", 1, 6)


def driven_by_data(folder: pathlib.Path, rows: int) -> str:
    draw, file = random.Random(rows), folder / f"{rows}.csv"
    places = [k / ROWS_PER_UNIT for k in range(rows)]
    file.write_text("".join(f"{x},{math.sin(x) + draw.gauss(0, NOISE):.6f}\n" for x in places))
    solve = jobs.numeric("u(x) = f(x) - int(exp(t-x) u(t), t = 0..x)", f"0..{places[-1]}", places[-1], 12)
    return f'f = interpolate(read("{file}"), d = 3); {solve}'


def main(path: str, folder: pathlib.Path) -> None:
    binary = Barycas(path)
    problems: list[tuple[str, Callable[[int], str], int]] = [
        ("A log kernel with the data `sin(k x)`, k = {}", fast_data, 300),
        ("A smooth kernel with those data, k = {}", smooth_kernel, 6000),
        ("Scattering to 6 digits, wavenumber {}", scattering, 1000),
        ("Memory with the kernel `besselj(0, x-t)`, length {}", jobs.bessel_memory, 5000),
        ("Noisy data, {} rows", lambda rows: driven_by_data(folder, rows), 500),
        ("Eigenvalues of `exp(-abs(x-t))`, {}", jobs.eigenvalues, 10),
        ("Two-sided singular kernel, {} digits", jobs.two_sided, 10),
    ]
    print("\n| Problem | Time, s | Peak memory, MB |\n|---|---|---|")
    for title, script, size in problems:
        runs = [binary.measure(script(own), seconds=1) for own in (size, 10 * size)]
        if errors := [result["error"]["message"] for _, result, _ in runs if "error" in result]:
            sys.exit(f"{title}: {errors[0]}")
        times, memories = " and ".join(f"{run[0]:.2f}" for run in runs), " and ".join(f"{run[2]:.0f}" for run in runs)
        print(f"| {title.format(f'{size:,} and {10 * size:,}')} | {times} | {memories} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        main(sys.argv[1], pathlib.Path(directory))
