"""The scripts that the benchmarks time."""


def maclaurin(n):
    return f"N(trace(maclaurin(nodes(x = 1/15..14/15, n = {n}))), 30)"


def interpolant(n, output):
    return f"p = interpolate(|x-t|^(-1/2), x = 0..1, t = 0..1, n = {n}, rule = III); {output}; N(p(0,0), 30)"


def volterra(n):
    equation = "u(x) = 1 + x^2 + int((1+x^2)/(1+t^2) u(t), t = 0..x)"
    return f"u = solve({equation}, x = 0..1, method = maclaurin, n = {n}); N(u(1/2), 30)"


def numeric(equation, interval, point, digits):
    return f"u = solve({equation}, x = {interval}, method = numeric, digits = {digits}); N(u({point}), {digits})"


def abel(digits=12):
    return numeric("u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x)", "0..1", 1, digits)


def long_interval(length):
    return numeric("u(x) = 1 - int((x-t) u(t), t = 0..x)", f"0..{length}", length, 12)


def long_memory(length):
    return numeric("u(x) = sin(x) - int(u(t)/sqrt(x-t), t = 0..x)", f"0..{length}", length, 12)


def love(d, digits):
    return numeric(f"u(x) = 1 + int({d}/(pi*({d}^2 + (x-t)^2)) u(t), t = -1..1)", "-1..1", 0, digits)


def two_sided(digits=12):
    return numeric("u(x) + int(|x-t|^(-1/2) u(t), t = 0..1) = 1", "0..1", "1/2", digits)


def bessel_memory(length: int) -> str:
    equation = "u(x) + int(besselj(0, x-t) u(t), t = 0..x) = besselj(0, x) + sin(x)"
    return numeric(equation, f"0..{length}", length, 10)


def eigenvalues(count: int) -> str:
    return f"N(eigs(int(exp(-|x-t|) u(t), t = 0..1), count = {count})[{count - 1}])"


def rational(digits):
    equation = "u''(x) = int(x t u(t), t = 0..x) + u(x) + 2 - x^2 - x^5/4 - x^2 exp(x) + x exp(x) - x"
    options = f"method = rational, n = 640, d = 3, digits = {digits}"
    return f"u = solve([{equation}, u(0) = 1, u'(0) = 1], x = 0..1, {options}); N(u(1), {digits})"


DECIMALS = "N(coeffs(p(x,t), x, t), 30)"
FRACTIONAL = numeric("[caputo(u(x), x, 4/5) = u(x) - u(x)^2, u(0) = 1/2]", "0..10", 10, 12)
DELAY = numeric("u'(x) = 2 u(x) (1 - u(x-1)), history = 1/2", "0..20", 20, 12)
BETHE = numeric("u(x) = cosh(x)/10 - int(log(1 + exp(-u(t)))/(2 pi cosh(x-t)), t = -inf..inf)", "-inf..inf", 0, 12)
FOX_LI = """i = complex(0, 1)
modes = eigs(int(8 sqrt(i) exp(-64 pi i (x-t)^2) u(t), t = -1..1), count = 6, digits = 10)
N(|modes[0]|, 10)"""
SHORT_WAVES = """i = complex(0, 1)
u = solve(u(x) = exp(2000 i x) + 1000 i int(exp(2000 i |x-t|) (1 - t^2) u(t), t = -1..1), digits = 10)
N(re(exp(2000 i) u(1)), 10)"""
