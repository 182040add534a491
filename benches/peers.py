"""What a specialist would write for each job. Every resolution is chosen beforehand, and no error is estimated."""

import numpy as np
import scipy.linalg
import sympy
import voles
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly
from scipy.special import expit


def grid(first, last, n):
    step = (last - first) / n
    return [first + k * step for k in range(n + 1)]


def lagrange(points):
    """The cardinal polynomials, each the node polynomial over one of its factors."""
    whole = fmpq_poly([1])
    for point in points:
        whole *= fmpq_poly([-point, 1])
    slope = whole.derivative()
    return [whole // fmpq_poly([-point, 1]) / slope(point) for point in points]


def table(polynomials, width):
    return [[polynomial[k] for k in range(width)] for polynomial in polynomials]


def third_rule(n):
    """The x nodes of Rule III on [0, 1], and the spacing of each one's t nodes."""
    margin = fmpq(1, 5 * n)
    return [(x, abs(x - fmpq(n, n + 1)) / (n + 1)) for x in grid(margin, 1 - margin, n)]


def maclaurin_trace(n=400):
    total = fmpq(0)
    for k, polynomial in enumerate(lagrange(grid(fmpq(1, 15), fmpq(14, 15), n))):
        total += polynomial[k]
    return total


def ball_interpolant(n=60):
    ctx.prec = 700
    rows, size = third_rule(n), n + 1
    kernel = arb_mat([[arb(abs(x - j * h)).rsqrt() for j in range(size)] for x, h in rows])
    # Every row's nodes are a multiple of 0, 1, ..., n, so one matrix serves them all.
    along_t = kernel * arb_mat(table(lagrange(grid(fmpq(0), fmpq(n), n)), size))
    for i, (_, h) in enumerate(rows):
        power, ratio = arb(1), 1 / arb(h)
        for j in range(size):
            along_t[i, j] *= power
            power *= ratio
    coefficients = arb_mat(table(lagrange([x for x, _ in rows]), size)).transpose() * along_t
    return [entry.str(30, radius=False) for entry in coefficients.entries()][0]


def symbolic_interpolant(n=6):
    sympy.core.cache.clear_cache()

    def rational(q):
        return sympy.Rational(int(q.p), int(q.q))

    def matrix(points):
        return sympy.Matrix([[rational(c) for c in row] for row in table(lagrange(points), n + 1)])

    rows, along_t = third_rule(n), sympy.zeros(n + 1)
    for i, (x, h) in enumerate(rows):
        ts = grid(fmpq(0), n * h, n)
        along_t[i, :] = sympy.Matrix([[rational(abs(x - t)) ** -sympy.S.Half for t in ts]]) * matrix(ts)
    coefficients = sympy.expand(matrix([x for x, _ in rows]).T * along_t)
    sympy.latex(coefficients)
    return sympy.N(coefficients[0], 35)


def galerkin_volterra(n=24, end=fmpq(1, 2)):
    """In the monomial basis, where the integral operator only shifts and divides."""
    points, size, top = grid(fmpq(0), fmpq(1), n), n + 1, 3 * n + 2
    basis = fmpq_mat(table(lagrange(points), size))
    data = fmpq_mat([[1 + x * x for x in points]]) * basis
    kernel = basis.transpose() * fmpq_mat([[(1 + x * x) / (1 + t * t) for t in points] for x in points]) * basis
    slices, residuals = [fmpq_poly(row) for row in kernel.tolist()], []
    for k in range(size):
        residual = fmpq_poly([1]).left_shift(k)
        for i, in_t in enumerate(slices):
            residual -= in_t.left_shift(k).integral().left_shift(i)
        residuals.append(residual)
    powers = [end**k / k for k in range(1, top + size)]
    tests = fmpq_mat([powers[i : i + top] for i in range(size)])
    right = tests * fmpq_mat(table([fmpq_poly(data.entries())], top)).transpose()
    return fmpq_poly((tests * fmpq_mat(table(residuals, top)).transpose()).solve(right).entries())(end)


def collocated(kernel, mesh, **singularity):
    nodes = voles.radau_iia_nodes(5)
    solved = voles.function_solve_VIE_2(
        kernel=kernel, g=lambda _: 1.0, mesh_breakpoints=mesh, coll_nodes=nodes, return_function=True, **singularity
    )
    return float(solved[1](mesh[-1]))


def abel():
    return collocated(lambda gap: -(gap**-0.5), (np.arange(61) / 60) ** 4, kernel_singularity={0.0: 0.5})


def long_interval():
    return collocated(lambda gap: -gap, np.arange(601) / 3)


def love_nystrom(d=0.01, panels=100):
    nodes, weights = np.polynomial.legendre.leggauss(16)
    t = np.add.outer((2 * np.arange(panels) + 1) / panels - 1, nodes / panels).ravel()
    masses = np.resize(weights, t.size) * d / (np.pi * panels)
    matrix = -masses / (np.subtract.outer(t, t) ** 2 + d * d)
    matrix[np.diag_indices(t.size)] += 1
    u = scipy.linalg.lu_solve(scipy.linalg.lu_factor(matrix, check_finite=False), np.ones(t.size))
    return 1 + np.sum(masses * u / (t * t + d * d))


def love_in_balls(count=360):
    ctx.prec = 128
    d = 1 / arb(10)
    square, scale = d * d, d / arb.pi()
    rule = [(t, w * scale) for t, w in (arb.legendre_p_root(count, k, weight=True) for k in range(count))]

    def row(x):
        return [-mass / (square + (gap := x - t) * gap) for t, mass in rule]

    matrix = arb_mat([row(x) for x, _ in rule])
    for k in range(count):
        matrix[k, k] += 1
    u = matrix.solve(arb_mat(count, 1, [1] * count), algorithm="approx")
    return (1 - (arb_mat([row(0)]) * u)[0, 0]).str(35, radius=False)


def sinc_collocation(h=0.1):
    """Sinc functions of z, where x = expit(pi sinh z), and a line through the ends. Points are pairs (x, 1 - x)."""
    centres = np.arange(-30, 31)

    def mapped(z):
        return expit(np.pi * np.sinh(z)), expit(-np.pi * np.sinh(z))

    def functions(left, right):
        with np.errstate(divide="ignore"):
            z = np.arcsinh((np.log(left) - np.log(right)) / np.pi).clip(-1e5, 1e5)
        return np.dstack([np.sinc(np.subtract.outer(z / h, centres)), left, right])

    x, rest = (np.append(side, ends)[:, None] for side, ends in zip(mapped(centres * h), ([0, 1], [1, 0])))
    z = np.arange(-36, 37) * h
    y, other = mapped(z)
    weights = h * np.pi * np.cosh(z) * y * other
    matrix = functions(x, rest)[:, 0]
    matrix += np.sqrt(x) * (weights / np.sqrt(other) @ functions(x * y, rest + x * other))
    matrix += np.sqrt(rest) * (weights / np.sqrt(y) @ functions(x + rest * y, rest * other))
    middle = np.full((1, 1), 0.5)
    return functions(middle, middle)[0, 0] @ np.linalg.solve(matrix, np.ones(x.size))
