"""Special functions at random points against Arb, through python-flint.

The points are real and complex: of moderate, tiny and large size, next to zeros, and on both sides of the cuts. The
orders are whole, nearly whole, negative and large. Each printed digit must be right, and so must `undefined`.

Usage: functions.py BARYCAS [COUNT] [FIRST_SEED]
"""

import random
import sys
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from engine import Engine, Tally
from flint import acb, arb, ctx

DIGITS = [5, 8, 12, 12, 15, 16, 20, 30, 30, 50, 100, 200]
MOST_BITS = 40_000
MOST_BITS_OF_PARTS = 50_000
Point = tuple[Fraction, Fraction]


def mittag_leffler(a: acb, b: acb, z: acb) -> acb:
    """The series, until its terms have long been falling and are below the precision."""
    total, power, reach = acb(0), acb(1), abs(z) ** (1 / a.real)
    for k in range(1_000_000):
        term = power * (a * k + b).rgamma()
        total, power = total + term, power * z
        if (a * k + b).real > 3 * reach + 10 and abs(term) < arb(2) ** -ctx.prec:
            break
    return total + acb(arb(0, arb(2) ** (10 - ctx.prec)))


@dataclass
class Function:
    name: str
    judge: Callable[..., acb]
    parameters: int = 0
    # The power of ten that the argument's size may reach.
    reach: float = 4


FUNCTIONS = [
    Function("besselj", lambda n, z: z.bessel_j(n), 1),
    Function("bessely", lambda n, z: z.bessel_y(n), 1),
    Function("besseli", lambda n, z: z.bessel_i(n), 1),
    Function("besselk", lambda n, z: z.bessel_k(n), 1),
    Function("hankel1", lambda n, z: z.bessel_j(n) + acb(0, 1) * z.bessel_y(n), 1, 3),
    Function("hankel2", lambda n, z: z.bessel_j(n) - acb(0, 1) * z.bessel_y(n), 1, 3),
    Function("airyai", acb.airy_ai, reach=3),
    Function("airybi", acb.airy_bi, reach=3),
    Function("erf", acb.erf, reach=2.5),
    Function("erfc", acb.erfc, reach=2.5),
    Function("erfi", acb.erfi, reach=2.5),
    Function("erfcx", lambda z: (z * z).exp() * z.erfc(), reach=2.5),
    Function("gamma", acb.gamma),
    Function("digamma", acb.digamma),
    Function("loggamma", acb.lgamma),
    Function("lambertw", acb.lambertw, reach=30),
    Function("si", acb.si),
    Function("ci", acb.ci),
    Function("ei", acb.ei),
    Function("atanh", acb.atanh),
    Function("acosh", acb.acosh),
    Function("asinh", acb.asinh),
    Function("atan", acb.atan),
    Function("asin", acb.asin),
    Function("acos", acb.acos),
    Function("log10", lambda z: z.log() / arb(10).log()),
    Function("expint", lambda n, z: z.expint(n), 1),
    Function("uppergamma", lambda a, z: z.gamma_upper(a), 1),
    Function("lowergamma", lambda a, z: z.gamma_lower(a), 1),
    Function("ellipk", acb.elliptic_k),
    Function("ellipe", acb.elliptic_e),
    Function("sinc", acb.sinc),
    Function("hyp1f1", lambda a, b, z: z.hypgeom_1f1(a, b), 2, 3),
    Function("hyp2f1", lambda a, b, c, z: z.hypgeom_2f1(a, b, c), 3, 3),
    Function("legendre", lambda n, z: z.legendre_p(n), 1, 2),
    Function("chebyt", lambda n, z: z.chebyshev_t(n), 1, 2),
    Function("mittag_leffler", mittag_leffler, 2, 1.5),
]


def ball(value: Fraction) -> arb:
    return arb(value.numerator) / value.denominator


def draw_parameter(draw: random.Random) -> Fraction:
    whole = Fraction(draw.randint(-4, 9))
    nearly_whole = whole + Fraction(draw.choice([-1, 1]), 10 ** draw.randint(3, 25))
    large = Fraction(draw.randint(-400, 4000), draw.choice([4, 8, 16]))
    return draw.choice(
        [whole, whole, whole + Fraction(1, 2), Fraction(draw.randint(-400, 900), 64), nearly_whole, large]
    )


def draw_size(draw: random.Random, reach: float) -> Fraction:
    power = draw.choice(
        [draw.uniform(-1, 1), draw.uniform(-1, min(reach, 2)), draw.uniform(-20, 0), draw.uniform(0, reach)]
    )
    return Fraction(f"{10 ** min(power, reach):.6e}")


def near_zero(function: Function, parameters: list[Fraction], start: Fraction) -> Fraction:
    """The secant method from `start`, rounded to 25 digits. Where it fails, any point will do."""
    ctx.prec = 400
    before, point = ball(start), ball(start * Fraction(101, 100))
    for _ in range(14):
        low, high = (function.judge(*[acb(ball(own)) for own in parameters], acb(own)).real for own in (before, point))
        step = high * (point - before) / (high - low)
        if not step.is_finite() or not abs(point - step) < 10**function.reach:
            break
        before, point = point, (point - step).mid()
    return Fraction(point.str(25, radius=False)) if abs(point) > 1e-30 else start


def draw_point(draw: random.Random, function: Function, parameters: list[Fraction], reach: float) -> Point:
    size, sign = draw_size(draw, reach), draw.choice([-1, 1])
    sliver = Fraction(draw.choice([-1, 1]), 10 ** draw.randint(2, 60))
    kind = draw.randrange(10)
    if kind == 0 and function.name != "mittag_leffler":
        return near_zero(function, parameters, sign * draw_size(draw, 1)), Fraction(0)
    if kind == 1:
        return sign + sliver, draw.choice([Fraction(0), sliver])
    if kind <= 3:
        return draw.choice([(sign * size, sliver), (sign * size, sliver), (sliver, sign * size)])
    if kind <= 5:
        return sign * size, draw.choice([-1, 1]) * draw.choice([size, draw_size(draw, reach)])
    return draw.choice([size, size, size, -size]), Fraction(0)


def evaluated(function: Function, parameters: list[Fraction], point: Point) -> acb:
    return function.judge(*[acb(ball(own)) for own in parameters], acb(ball(point[0]), ball(point[1])))


def with_both_parts(function: Function, parameters: list[Fraction], point: Point, want: acb) -> acb:
    """Resolves a part that is far smaller than the other, which a printed value or a verdict may turn on."""
    wanted = want.rel_accuracy_bits()
    while ctx.prec < MOST_BITS_OF_PARTS and min(own.rel_accuracy_bits() for own in (want.real, want.imag)) < wanted:
        ctx.prec *= 3
        want = evaluated(function, parameters, point)
    return want


def reference(function: Function, parameters: list[Fraction], point: Point, digits: int) -> acb | None:
    ctx.prec = 4 * digits + 300
    while ctx.prec < MOST_BITS:
        value = evaluated(function, parameters, point)
        if value.is_finite() and value.rel_accuracy_bits() > 4 * digits + 200:
            return value
        ctx.prec *= 3
    return None


def is_right(printed: object, want: acb, digits: int) -> bool:
    """Each part within a unit of its last place, and the whole to the digits asked for."""
    parts: list[str] = [printed["re"], printed["im"]] if isinstance(printed, dict) else [str(printed), "0"]
    for text, own in zip(parts, [want.real, want.imag], strict=True):
        unit = arb(10) ** int(Decimal(text).as_tuple().exponent)
        if Decimal(text) != 0 and not abs(arb(text) - own) <= unit * 1.000001:
            return False
    return bool(abs(acb(arb(parts[0]), arb(parts[1])) - want) < abs(want) * arb(10) ** (1 - digits) * 1.5)


def check(tally: Tally, engine: Engine, draw: random.Random) -> bool:
    """Whether the draw had a value to compare with."""
    function, digits = draw.choice(FUNCTIONS), draw.choice(DIGITS)
    parameters, reach = [draw_parameter(draw) for _ in range(function.parameters)], function.reach
    if function.name == "mittag_leffler":
        parameters = [Fraction(draw.randint(3, 40), 16), Fraction(draw.randint(-8, 48), 16)]
        reach = min(3, 2.3 * float(parameters[0]))
    point = draw_point(draw, function, parameters, reach)
    want = reference(function, parameters, point, digits)
    if want is None or want.is_zero():
        return False
    argument = f"complex({point[0]}, {point[1]})" if point[1] else str(point[0])
    script = f"N({function.name}({', '.join([*map(str, parameters), argument])}), {digits})"
    answer = engine.run(script)
    seems_false = want.imag.contains(0) if answer.error else not is_right(answer.value, want, digits)
    if seems_false and answer.error in (None, "undefined"):
        want = with_both_parts(function, parameters, point, want)
    is_real = want.imag.contains(0) and (point[0] > 0 or not function.name.startswith("hankel"))
    if answer.error == "undefined":
        if point[1] or is_real:
            tally.fail("values", f"{script} is called undefined, and is {want.str(15)}")
        return False
    if answer.error or answer.warnings:
        print("refused", script, answer.error or answer.warnings)
        tally.add("values", "refused")
    elif is_right(answer.value, want, digits):
        tally.add("values", "right")
    else:
        tally.fail("values", f"{script} gives {answer.text}, not {want.str(min(digits, 30) + 3)}")
    return True


def main(binary: str, count: str = "1500", first: str = "0") -> int:
    tally, engine, seed, left = Tally(), Engine(binary), int(first), int(count)
    while left:
        left -= check(tally, engine, random.Random(seed))
        seed += 1
    return tally.finish(least_right=0.995)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
