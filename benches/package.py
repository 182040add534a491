"""Times the installed Python package: evaluation on arrays, the import, and a call."""

import re
import subprocess
import sys

import barycas
import numpy as np
from scipy.interpolate import PPoly
from timing import fastest

LOVE = "u(x) = 1 + int(u(t)/(1 + 25 (x-t)^2), t = -1..1)"
SMALL = "u(x) = 1 + int(cos(x t) u(t), t = 0..x)"


def importing(module: str) -> float:
    return float(fastest(lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True))[0])


def main() -> None:
    u, points = barycas.solve(LOVE), np.linspace(-1, 1, 10**6)
    panels, degree = map(int, re.findall(r"(\d+) panels? of degree (\d+)", repr(u))[0])
    peer = PPoly(np.ones((degree + 1, panels)), np.linspace(-1, 1, panels + 1))
    script, session = f"u = solve({SMALL}, x = 0..1)", barycas.Session()
    rows = {
        f"A million points, {panels} panels of degree {degree}": [lambda: u(points), lambda: peer(points)],
        "A solve, and the same as a script": [lambda: barycas.solve(SMALL, x=(0, 1)), lambda: session.eval(script)],
    }
    print("\n| Job | barycas, ms | Beside, ms |\n|---|---|---|")
    for job, works in rows.items():
        print(f"| {job} | " + " | ".join(f"{fastest(work, most=500)[0] * 1e3:.2f}" for work in works) + " |")
    print(f"| Python with the import | {importing('barycas') * 1e3:.0f} | {importing('numpy') * 1e3:.0f} |")


if __name__ == "__main__":
    main()
