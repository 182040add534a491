"""Random formulas and equations, as SymPy's printers and barycas itself write them, read back or are refused.

Usage: round_trip.py BARYCAS [COUNT] [FIRST_SEED]
"""

import random
import sys
from collections.abc import Callable

import sympy
from engine import Engine, Tally
from sympy import Rational
from sympy.printing.mathematica import mathematica_code
from sympy.printing.octave import octave_code

X, T = sympy.symbols("x t")
PARAMETERS = sympy.symbols("a d alpha beta gamma lambda c_1")
POINT = {symbol: Rational(3 + 2 * at, 11) for at, symbol in enumerate([X, *PARAMETERS])}
UNARY = [
    *[sympy.sin, sympy.cos, sympy.tan, sympy.exp, sympy.log, sympy.sqrt, sympy.Abs, sympy.sign, sympy.atan, sympy.asin],
    *[sympy.sinh, sympy.tanh, sympy.erf, sympy.erfc, sympy.gamma, sympy.factorial, sympy.asinh, sympy.sec, sympy.cot],
    *[sympy.Heaviside, sympy.acosh, sympy.floor, sympy.factorial2, sympy.sinc, sympy.acot],
]
CONSTANTS = [sympy.pi, sympy.E, sympy.Float("0.125"), sympy.Float("2.5e-7"), sympy.sqrt(2)]
PRINTERS: dict[str, Callable[[sympy.Basic], str]] = {
    "str": str,
    "latex": lambda value: f"${sympy.latex(value)}$",
    "mathematica": mathematica_code,
    "octave": octave_code,
}


def formula(draw: random.Random, depth: int, variable: sympy.Symbol = X) -> sympy.Expr:
    def part() -> sympy.Expr:
        return formula(draw, depth - 1, variable)

    if depth == 0:
        leaves = [variable, variable, draw.choice(PARAMETERS), draw.choice(PARAMETERS), draw.choice(CONSTANTS)]
        return draw.choice([*leaves, sympy.Integer(draw.randint(-3, 12)), Rational(draw.randint(-9, 9), 7)])
    forms: list[Callable[[], sympy.Expr]] = [
        lambda: part() + part(),
        lambda: part() - part(),
        lambda: part() * part(),
        lambda: draw.choice(PARAMETERS) * (part() + 1),
        lambda: part() / part(),
        lambda: part() ** draw.choice([2, 3, -1, -2, Rational(1, 3), Rational(-3, 2), PARAMETERS[0]]),
        lambda: draw.randint(2, 12) * draw.randint(2, 5) ** formula(draw, 0, variable),
        lambda: draw.choice(UNARY)(part()),
        lambda: draw.choice(UNARY)(part()) ** 2,
        lambda: draw.choice([sympy.Min, sympy.Max])(part(), formula(draw, 0, variable)),
        lambda: formula(draw, 0, variable),
    ]
    return draw.choice(forms)()


def whole_formula(draw: random.Random) -> sympy.Expr:
    """A formula, perhaps under an integral, a derivative or a case distinction."""
    body = formula(draw, 3)
    smooth = draw.choice(PARAMETERS) * T * (T + X) + draw.choice([sympy.cos, sympy.exp])(T * X)
    return draw.choice(
        [
            *[body] * 8,
            sympy.Integral(smooth, (T, 0, X)) + formula(draw, 1),
            sympy.Integral(smooth, (T, 0, X), (X, 0, 2)),
            sympy.Derivative(2 * X**2 * draw.choice(PARAMETERS) * sympy.sin(X), (X, draw.randint(1, 2))),
            sympy.Piecewise((body, X < 1), (2, True)),
        ]
    )


def with_values(text: str) -> str:
    return f"N(subs({text}, {', '.join(f'{symbol} = {value}' for symbol, value in POINT.items())}), 15)"


def true_value(value: sympy.Expr) -> float | None:
    """None where it is not a real number of ordinary size."""
    number = value.doit().subs(POINT).evalf(30)
    return float(number) if number.is_real and number.is_number and 1e-30 < abs(number) < 1e30 else None


def printed(printer: str, value: sympy.Basic) -> str | None:
    try:
        text = PRINTERS[printer](value)
    except (NotImplementedError, ValueError, TypeError):
        return None
    return None if "Not supported" in text else text


def judge(tally: Tally, engine: Engine, kind: str, script: str, want: float, may_refuse: bool = True) -> None:
    answer = engine.run(script)
    found = answer.number()
    if answer.error and may_refuse:
        tally.add(kind, "refused")
    elif found is not None and abs(found - want) <= 1e-10 * abs(want):
        tally.add(kind, "right")
    else:
        tally.fail(kind, f"{script} gives {answer.text or answer.message}, not {want}")


def check_formula(tally: Tally, engine: Engine, draw: random.Random) -> None:
    try:
        value = whole_formula(draw)
        want = true_value(value)
    except (ValueError, TypeError, OverflowError, ZeroDivisionError):
        return
    if want is None:
        return
    for printer in PRINTERS:
        if text := printed(printer, value):
            judge(tally, engine, printer, f"value = {text}\n{with_values('value')}", want)
    power = draw.choice([1, 1, 3])
    own = engine.run(f"expand(({value})^{power})" if power > 1 else str(value))
    if own.error or engine.run(with_values(str(value))).error:
        return
    broken = engine.run(f"latex(expand(({value})^{power}))").text
    for kind, text in [("own text", own.text), ("own latex", f"${own.latex}$"), ("own broken latex", f"${broken}$")]:
        judge(tally, engine, kind, f"value = {text}\n{with_values('value')}", want**power, may_refuse=False)


def check_equation(tally: Tally, engine: Engine, draw: random.Random) -> None:
    """An equation with a planted polynomial solution."""
    u = sympy.Function(draw.choice(["u", "y", "phi"]))
    planted = sympy.Lambda(X, draw.randint(1, 4) + draw.randint(-3, 3) * X + X**2)
    kernel = draw.choice([X - T, (1 + X) * T, sympy.exp(T - X), Rational(1, 3)])
    order = draw.choice([0, 0, 1, 2])
    density = draw.choice([u(T), u(T), u(T) ** 2]) / 9
    left = u(X).diff(X, order) + sympy.Integral(kernel * density, (T, 0, draw.choice([X, 1])))
    equation = sympy.Eq(left, sympy.expand(left.replace(u, planted).doit()))
    conditions = [f", {u}({end}) = {planted(end)}" for end in range(order)]
    for printer in PRINTERS:
        if text := printed(printer, equation):
            script = f"w = solve([{text}{''.join(conditions)}], x = 0..1, guess = {planted(X)} + 1/100)\nN(w(1/3), 12)"
            judge(tally, engine, f"{printer} equation", script, float(planted(Rational(1, 3))))


def main(binary: str, count: str = "250", first: str = "0") -> int:
    tally, engine = Tally(), Engine(binary)
    for seed in range(int(first), int(first) + int(count)):
        check_formula(tally, engine, random.Random(seed))
        if seed % 8 == 0:
            check_equation(tally, engine, random.Random(seed))
    return tally.finish(least_right=0.7)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
