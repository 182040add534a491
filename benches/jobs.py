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


def rational(digits):
    equation = "u''(x) = int(x t u(t), t = 0..x) + u(x) + 2 - x^2 - x^5/4 - x^2 exp(x) + x exp(x) - x"
    options = f"method = rational, n = 640, d = 3, digits = {digits}"
    return f"u = solve([{equation}, u(0) = 1, u'(0) = 1], x = 0..1, {options}); N(u(1), {digits})"


DECIMALS = "N(coeffs(p(x,t), x, t), 30)"
