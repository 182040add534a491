"""Times one equation with special functions as its kernel, beside the same with exp.

Usage: kernels.py BARYCAS
"""

import sys

from timing import Barycas

KERNELS = ["exp(-(x-t)^2)", "besselj(0, x-t)", "erfc(x-t)", "mittag_leffler(3/4, t-x)"]
EQUATIONS = {"Volterra": "t = 0..x), x = 0..4", "Fredholm": "t = 0..2)"}


def main(path: str) -> None:
    binary = Barycas(path)
    print("\n| Equation | Digits | " + " | ".join(f"`{kernel}`" for kernel in KERNELS) + " |")
    print("|---" * (2 + len(KERNELS)) + "|")
    for kind, limits in EQUATIONS.items():
        for digits in (12, 30):
            times = []
            for kernel in KERNELS:
                equation = f"u(x) = cos(x) - int({kernel} u(t), {limits}, method = numeric, digits = {digits}"
                seconds, result, _ = binary.measure(f"u = solve({equation}); N(u(1))", seconds=1)
                if "error" in result:
                    sys.exit(f"{kernel}: {result['error']['message']}")
                times.append(f"{seconds * 1e3:.1f}")
            print(f"| {kind} | {digits} | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
