"""Integrals with symbolic limits and parameters, and their derivatives, against mpmath's quadrature.

The limits come in either order, and the parameters with either sign. Three things are judged: the value after
`subs`, the printed formula wherever its printed conditions hold, and the derivative by x.

Usage: integrals.py BARYCAS [COUNT] [FIRST_SEED]
"""

import itertools
import random
import re
import sys
from dataclasses import dataclass
from fractions import Fraction

import mpmath
from engine import Answer, Engine, Tally

mpmath.mp.dps = 30

# Each factor, and where it is not smooth.
SMOOTH = ["1", "t", "(1 + t**2)", "(t - x)", "(a + t)", "exp(a*t)", "cos(t)", "sin(a*t + x)", "exp(-t**2)", "cos(t**2)"]
OUTER = ["1", "1", "1", "abs(x)", "sign(x)", "abs(x - a)", "min(x, a)", "sqrt(x**2)", "heaviside(x - 1/2)", "abs(a)"]
ROUGH = [
    *[("1", ""), ("abs(t)", "0"), ("abs(t - x)", "x"), ("abs(t - a)", "a"), ("sign(t - x)", "x"), ("min(x, t)", "x")],
    *[("max(t, 1/2)", "1/2"), ("heaviside(t - 1/2)", "1/2"), ("heaviside(x - t)", "x"), ("abs(2*t - x)", "x/2")],
    *[("abs(t - x)**(-1/3)", "x"), ("log(abs(t - x))", "x"), ("abs(t)**(-1/2)", "0"), ("log(abs(t))", "0")],
    *[
        ("atan(1/(x - t))", "x"),
        ("(t - x)/abs(t - x)", "x"),
        ("1/(t - 1)", "1"),
        ("1/(t + 4)", ""),
        ("1/(1 + t**2)", ""),
    ],
    *[
        ("1/sqrt(x - t)", "x"),
        ("sqrt(t)", "0"),
        ("exp(-abs(x - t))", "x"),
        ("abs(t)**a", "0"),
        ("abs(t - 2)/(t - 1)", "1, 2"),
    ],
]
LIMITS = [
    ("0", "x"),
    ("x", "1"),
    ("0", "1"),
    ("-1", "x"),
    ("x", "0"),
    ("a", "x"),
    ("-x", "x"),
    ("x", "2*x"),
    ("1", "0"),
    ("0", "a"),
]
VALUES = [Fraction(n, 7) for n in [-17, -9, -4, -1, 2, 3, 5, 10, 16]]
NAMES = {name: getattr(mpmath, name) for name in ["exp", "sin", "cos", "log", "atan", "sqrt", "sign"]}
NAMES["heaviside"] = lambda value: (mpmath.sign(value) + 1) / 2
STEP = mpmath.mpf(10) ** -6


def exact(text: str) -> object:
    """Compiles a formula with its whole numbers as mpmath's."""
    return compile(re.sub(r"\b(\d+)\b", r"mpf(\1)", text), "formula", "eval")


@dataclass
class Integral:
    body: str
    limits: tuple[str, str]
    rough: list[str]

    def text(self) -> str:
        return f"int({self.body}, t = {self.limits[0]}..{self.limits[1]})"

    def value(self, x: mpmath.mpf, a: mpmath.mpf) -> mpmath.mpf | None:
        """None where the integral is not real, or the quadrature does not converge."""
        names = {**NAMES, "mpf": mpmath.mpf, "x": x, "a": a}
        lower, upper, *rough = [eval(exact(text), names) for text in [*self.limits, *self.rough]]  # type: ignore[arg-type]
        body = exact(self.body)
        points = sorted({lower, upper, *[point for point in rough if min(lower, upper) < point < max(lower, upper)]})
        total = mpmath.mpf(0)
        for left, right in itertools.pairwise(points):
            for end, reach in [(left, (right - left) / 2), (right, (left - right) / 2)]:
                # The sixth power tames the singularity at the end, and the extra digits keep the distance from it.
                def mapped(s: mpmath.mpf, end: mpmath.mpf = end, reach: mpmath.mpf = reach) -> mpmath.mpf:
                    with mpmath.workdps(260):
                        return eval(body, {**names, "t": end + reach * s**6}) * 6 * s**5 * abs(reach)  # type: ignore[arg-type]

                try:
                    part, error = mpmath.quad(mapped, [0, 1], error=True, maxdegree=5)
                except ZeroDivisionError:
                    return None
                if not isinstance(part, mpmath.mpf) or error > 1e-18 * (1 + abs(part)) or abs(part) > 1e9:
                    return None
                total += part
        return total if lower < upper else -total


def draw_integral(draw: random.Random) -> Integral:
    factors = draw.sample(ROUGH, draw.choice([1, 1, 2]))
    body = "*".join([draw.choice(OUTER), draw.choice(SMOOTH), *[factor for factor, _ in factors]])
    return Integral(
        body, draw.choice(LIMITS), [point for _, points in factors for point in points.split(", ") if point]
    )


def conditions_hold(engine: Engine, conditions: str, values: str) -> bool:
    """`conditions` are chains such as `0 <= x <= 1`, parted by commas."""
    for chain in re.split(r", (?![^(]*\))", conditions) if conditions else []:
        parts = re.split(r" (<=|>=|!=|<|>) ", chain)
        for left, relation, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            if engine.run(f"subs({left}, {values}) {relation} subs({right}, {values})").value is not True:
                return False
    return True


def judge(tally: Tally, kind: str, script: str, answer: Answer, want: mpmath.mpf, tolerance: float) -> None:
    found = answer.number()
    if answer.error == "divergent":
        tally.fail(kind, f"{script} is called divergent, and is {mpmath.nstr(want, 12)}")
    elif found is None:
        tally.add(kind, "refused")
    elif abs(found - want) <= tolerance * (1 + abs(want)):
        tally.add(kind, "right")
    else:
        tally.fail(kind, f"{script} gives {found}, not {mpmath.nstr(want, 12)}")


def check(tally: Tally, engine: Engine, draw: random.Random) -> None:
    integral = draw_integral(draw)
    general = engine.run(integral.text())
    formula, _, conditions = general.text.partition("  # for ")
    for attempt in range(3):
        x, a = draw.sample(VALUES, 2)
        values, point = f"x = {x}, a = {a}", [mpmath.mpf(value.numerator) / value.denominator for value in (x, a)]
        want = integral.value(*point)
        if want is None:
            continue
        script = f"N(subs({integral.text()}, {values}), 14)"
        judge(tally, "value", script, engine.run(script), want, 1e-12)
        if not general.error and "int(" not in formula and conditions_hold(engine, conditions, values):
            script = f"N(subs({formula}, {values}), 14)"
            judge(tally, "printed formula", f"{integral.text()} as {script}", engine.run(script), want, 1e-12)
        before, after = [integral.value(point[0] + side * STEP, point[1]) if attempt == 0 else None for side in (-1, 1)]
        # At a corner the two slopes differ, and there is no derivative.
        if before is not None and after is not None and abs(after - 2 * want + before) < 1e-8:
            script = f"N(subs(diff({integral.text()}, x), {values}), 12)"
            judge(tally, "derivative", script, engine.run(script), (after - before) / (2 * STEP), 1e-8)


def main(binary: str, count: str = "120", first: str = "0") -> int:
    tally, engine = Tally(), Engine(binary)
    for seed in range(int(first), int(first) + int(count)):
        check(tally, engine, random.Random(seed))
    return tally.finish(least_right=0.85)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
