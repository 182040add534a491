"""The package as its users call it, against closed forms."""

import concurrent.futures
import decimal
import fractions
import math
import pickle
import signal
import subprocess
import sys
import time

import barycas
import mpmath
import numpy as np
import pytest
import scipy.special
import sympy as sp

ABEL = "u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x)"
GROWTH = "u(x) = f(x) + int(u(t), t = 0..x)"
GRID = np.linspace(0, 1, 101)


def code_of(call):
    with pytest.raises(barycas.Error) as caught:
        call()
    return caught.value.code


@pytest.mark.parametrize("method", ["auto", "numeric"])
def test_values_keep_the_shape_of_the_points(method):
    u = barycas.solve(ABEL, x=(0, 1), method=method)
    points = np.random.default_rng(1).random((5, 6)).T[::2]
    assert u(points) == pytest.approx(scipy.special.erfcx(np.sqrt(np.pi * points)), abs=1e-12)
    assert u([]).shape == (0,) and type(u(1)) is float and u.exact == (method == "auto")
    assert code_of(lambda: u(1.5)) == "undefined"


def test_a_point_to_many_digits():
    u = barycas.solve("u(x) = 1 + int(u(t), t = 0..x)", x=(0, 1), method="numeric", digits=30)
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(str(u.at(0.1))) - mpmath.exp(mpmath.mpf(1) / 10)) < 1e-29
    with pytest.warns(barycas.Warning, match="fewer-digits"):
        assert isinstance(u.at(1, digits=60), decimal.Decimal)


def test_the_half_line():
    u = barycas.solve(["u'(x) = -u(x)", "u(0) = 1"], x=(0, math.inf), method="numeric")
    assert u([0, 3, 1e3]) == pytest.approx(np.exp([0, -3, -1e3]), abs=1e-12) and u.interval == (0, math.inf)


def test_complex_values_and_derivatives():
    u = barycas.solve("u(x) = 1 + c int(u(t), t = 0..x)", x=(0, 1), where={"c": 2j}, method="numeric")
    assert u(GRID) == pytest.approx(np.exp(2j * GRID), abs=1e-12)
    assert u.diff()(GRID) == pytest.approx(2j * np.exp(2j * GRID), abs=1e-10)
    assert [float(part) for part in u.at(1, digits=8)] == pytest.approx([math.cos(2), math.sin(2)], abs=1e-8)


def test_sympy_both_ways():
    x, t, a, e = sp.symbols("x t a e")
    f = sp.Function("f")
    u = barycas.solve(sp.Eq(f(x), 1 + sp.I * a * sp.Integral(f(t), (t, 0, x))), x=(0, 1), where={a: sp.pi})
    assert sp.simplify(u.sympy().rewrite(sp.exp) - sp.exp(sp.I * sp.pi * x)) == 0
    assert code_of(lambda: barycas.Session().eval(sp.log(e))) == "bad-argument"
    assert code_of(barycas.solve(ABEL, x=(0, 1), method="numeric").sympy) == "unsupported"


@pytest.mark.parametrize(
    ("data", "solution"),
    [
        (math.cos, lambda x: (np.exp(x) + np.cos(x) + np.sin(x)) / 2),
        (lambda x: 2, lambda x: 2 * np.exp(x)),
        (lambda x: max(x - 0.3, 0), lambda x: np.expm1(np.maximum(x - 0.3, 0))),
        (lambda x: 1j * np.exp(x), lambda x: 1j * (1 + x) * np.exp(x)),
    ],
)
def test_the_error_covers_that_of_a_python_function(data, solution):
    u = barycas.solve(GROWTH, x=(0, 1), where={"f": data})
    assert np.abs(u(GRID) - solution(GRID)).max() <= u.error + 1e-14 < 1e-11


def test_a_python_kernel():
    values = barycas.eigs("int(k(x,t) u(t), t = 0..2pi)", where={"k": lambda x, t: np.exp(np.cos(x - t))}, count=3)
    assert values == pytest.approx(2 * np.pi * scipy.special.iv([0, 1, 1], 1), abs=1e-11)


def test_python_functions_that_cannot_be_fitted():
    assert code_of(lambda: barycas.solve(GROWTH, x=(0, 1), where={"f": lambda x: x > 0.3})) == "not-converged"
    assert code_of(lambda: barycas.eigs("int(k(x,t) u(t), t = 0..1)", where={"k": np.minimum})) == "not-converged"
    with pytest.raises(KeyError):
        barycas.solve(GROWTH, x=(0, 1), where={"f": lambda x: {}[x]})


def test_data_and_solutions_are_bound():
    p = barycas.interpolate(np.array([[0, 0], [0.1, 0.01], [1, 1]]))
    assert p.sympy() == sp.Symbol("x") ** 2
    u = barycas.solve(GROWTH, x=(0, 1), where={"f": p})
    assert u(1) == pytest.approx(2 * math.e - 4, abs=1e-12)


def test_bound_values_are_never_text():
    with pytest.raises(TypeError):
        barycas.solve(GROWTH, where={"f": "1); save('x')"})
    assert barycas.Session().eval("c^2", where={"c": -0.1}).value == fractions.Fraction(1, 100)
    assert code_of(lambda: barycas.Session().eval("c", where={"c": math.nan})) == "bad-argument"


def test_the_values_of_a_session():
    value = barycas.Session().eval("f(x) = x^2; [f(1/2), 1 < 2, sqrt(2), N(pi)]").value
    assert value[:2] == [fractions.Fraction(1, 4), True] and float(value[2]) == math.sqrt(2)
    assert value[3] == pytest.approx(math.pi, abs=1e-11)
    assert barycas.Session(digits=20).eval("N(pi)").value == decimal.Decimal("3.1415926535897932385")


def test_errors_cross_processes():
    assert pickle.loads(pickle.dumps(barycas.Error("limit", "too large"))).code == "limit"


def test_threads_share_nothing():
    def at_one(c):
        return barycas.solve("u(x) = 1 + c int(u(t), t = 0..x)", x=(0, 1), where={"c": c}, method="numeric")(1)

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(at_one, GRID[::10])) == pytest.approx(np.exp(GRID[::10]), abs=1e-11)


def test_a_signal_stops_the_engine():
    script = f"""
import os, threading, barycas
threading.Timer(0.2, os.kill, [os.getpid(), {signal.SIGINT.value}]).start()
barycas.solve("u(x) + int(|x-t|^(-1/2) u(t), t = 0..1) = 1", digits=60)"""
    assert "KeyboardInterrupt" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr


def test_a_cell_shows_formulas_tables_and_plots():
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output

    shell = InteractiveShell.instance()
    shell.run_line_magic("load_ext", "barycas")
    with capture_output() as captured:
        shell.run_cell_magic("barycas", "", "f(x) = x^2\nf(a)\ntable(f(x), x = 0..1)\nplot(f(x), x = 0..1)")
    shown = [set(output.data) - {"text/plain"} for output in captured.outputs]
    assert shown == [{"text/latex"}, {"text/html"}, {"image/svg+xml"}]


def test_the_command():
    def run(script):
        return subprocess.run([sys.executable, "-m", "barycas", "-e", script], capture_output=True, text=True)

    assert run("1/2 + 1/3").stdout == "5/6\n" and run("1/0").returncode == 1


def test_a_name_that_is_called_is_bound_to_a_function():
    x, f = sp.Symbol("x"), sp.Function("f")
    for where in ({"f": sp.cos(x)}, {"f": sp.Lambda(x, sp.cos(x))}, {f(x): sp.cos(x)}, {f: sp.cos(x)}):
        assert barycas.solve(GROWTH, x=(0, 1), where=where)(0) == 1
    assert code_of(lambda: barycas.solve(GROWTH, x=(0, 1), where={"f": 2})) == "bad-argument"


def test_a_forked_process_can_solve():
    script = """
import barycas, os
solve = lambda: barycas.solve("u(x) = 1 + int(u(t)/(1/900 + (x-t)^2), t = -1..1)/200", digits=20)(0)
first, child = solve(), os.fork()
os._exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) if child else solve() != first)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=200)


def test_an_interrupt_stops_a_bound_function():
    calls = []

    def slow(x):
        calls.append(math.cos(x))
        if len(calls) == 5:
            signal.raise_signal(signal.SIGINT)
        time.sleep(0.001)
        return calls[-1]

    with pytest.raises(KeyboardInterrupt):
        barycas.solve(GROWTH, x=(0, 1), where={"f": slow})
    count = len(calls)
    time.sleep(0.05)
    assert len(calls) == count


def test_arrays_keep_their_digits_where_floats_would_lose_them():
    assert barycas.interpolate([[0, 1], [1, 3], [2, 7]])(1e9) == pytest.approx(1e18 + 1e9, rel=1e-15)
    assert barycas.interpolate("exp(x)", x=(0, 1), n=70)(0.003) == pytest.approx(math.exp(0.003), rel=1e-15)
    for body, point, want in [
        ("1 + exp(x) (1 - tanh(x/2))", 100, 3),
        ("x + exp(x) log(1 + exp(-x))", 100, 101),
        ("1 + (exp(x) - 1 - x)/x^2", 1e-17, 1.5),
        ("1 + (exp(-x) + exp(-2x)) 10^300 x^20", 760, float(mpmath.exp(-760) * 10**300 * 760**20)),
    ]:
        assert barycas.Session().eval(f"g(x) = {body}; g").value(point) == pytest.approx(want, rel=1e-14)


@pytest.mark.parametrize("method", ["auto", "numeric"])
def test_a_float_at_an_end_stands_for_that_end(method):
    for start in (0.1, 0.3):
        u = barycas.solve(f"u(x) = 1 - int(u(t)/(x-t)^(3/4), t = {start}..x)", x=(start, 1), method=method)
        assert u.interval[0] == start
        assert u(start) == pytest.approx(1, abs=1e-12)


def test_sampled_data_that_start_from_zero_gain_no_singularity():
    u = barycas.solve("f(x) = int(u(t)/sqrt(x-t), t = 0..x)", x=(0, 1), where={"f": lambda x: x})
    points = np.array([0, 1e-20, 1e-12, 1])
    assert np.abs(u(points) - 2 * np.sqrt(points) / np.pi).max() < 1e-12


def test_samples_decide_nothing_that_they_cannot():
    session = barycas.Session()
    assert code_of(lambda: session.eval("N(int(f(t), t = 0..1))", where={"f": np.sin})) == "unsupported"
    assert session.eval("f(pi) > 0").value is None
    assert code_of(lambda: barycas.interpolate("exp(x)", x=(0, 1), n=5).diff().error) == "unsupported"
    u = barycas.solve("u(x) = x^(3/2) + int(cos(x t) u(t), t = 0..x)", x=(0, 1)).diff()
    assert abs(u(1e-20) - 1.5e-10) <= u.error
    assert code_of(lambda: session.eval("g(1.)", where={"g": lambda _: session.eval("1").value})) == "unsupported"


def test_certify():
    bound = barycas.certify("u(x) = 1 + int(u(t), t = 0..x)", "u(x) = 1 + x + x^2/2", x=(0, 1))
    assert isinstance(bound, fractions.Fraction)
    assert math.e - 2.5 <= bound < 0.22
    assert "exactly one" in str(bound)
    assert barycas.certify(barycas.solve("u(x) = 1 + int(cos(x t) u(t), t = 0..x)", x=(0, 1))) < 1e-12


def test_approximate_and_invert():
    r = barycas.approximate("tanh(20 x)", x=(0, 1))
    assert np.abs(r(GRID) - np.tanh(20 * GRID)).max() <= r.error + 1e-15 < 1.1e-12
    rows = np.column_stack([GRID, (np.exp(GRID + 1) - 1) / (GRID + 1)])
    u = barycas.invert("int(exp(x t) u(t), t = 0..1)", rows, alpha=1e-10, order=2, digits=8)
    assert np.abs(u(GRID) - np.exp(GRID)).max() < 0.02
