"""The peers for jobs that have a tool or a method of their own. Each is told its resolution beforehand."""

import functools
from collections.abc import Callable

import jitcdde
import numpy as np
import scipy.integrate
import scipy.linalg
import scipy.special
import tba_solve
import voles
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepAccepted
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve


def fractional_growth() -> float:
    end, step = 10.0, 1 / 400
    scheme = PECE(
        ds=(CaputoDerivative(4 / 5),),
        source=lambda _, u: u - u * u,
        y0=(np.full(1, 0.5),),
        control=make_fixed_controller(step, tstart=0.0, tfinal=end),
        corrector_iterations=1,
    )
    steps = [event for event in evolve(scheme, dtinit=step) if isinstance(event, StepAccepted)]
    return float(steps[-1].y[0])


@functools.cache
def hutchinson_integrator() -> Callable[[], float]:
    """Compiled once, so that the fastest run leaves the compiler out."""
    now, earlier = jitcdde.y(0), jitcdde.y(0, jitcdde.t - 1)
    equation = jitcdde.jitcdde([2 * now - 2 * now * earlier], verbose=False)
    equation.compile_C()

    def integrate() -> float:
        equation.purge_past()
        equation.constant_past([1 / 2])
        equation.set_integration_parameters(first_step=1e-6, min_step=1e-14, rtol=1e-11, atol=1e-11)
        equation.adjust_diff(1e-12)
        return float(equation.integrate(20)[0])

    return integrate


def delayed_growth() -> float:
    return hutchinson_integrator()()


def bethe_ansatz() -> float:
    def kernel(gap: np.ndarray) -> np.ndarray:
        return -0.5 / np.pi / np.cosh(gap)

    (energy,) = tba_solve.TBASolver(forcing=[lambda x: 0.1 * np.cosh(x)], kernels=[[kernel]], crossing=[[0]]).solve()
    return float(np.real(energy(0.0)))


def resonator() -> float:
    """Nyström's method on Gauss nodes, for the Fresnel number 64."""
    nodes, weights = scipy.special.roots_legendre(560)
    matrix = 8 * np.exp(1j * np.pi * (1 / 4 - 64 * np.subtract.outer(nodes, nodes) ** 2)) * weights
    return float(max(abs(scipy.linalg.eigvals(matrix, check_finite=False))))


def scattering_by_shooting() -> float:
    """The Helmholtz equation for `(u, u'/k)`, from the outgoing wave back to the side on which the wave comes in."""
    wavenumber = 2000

    def slopes(x: float, pair: np.ndarray) -> np.ndarray:
        return wavenumber * np.array([pair[1], (x * x - 2) * pair[0]])

    path = scipy.integrate.solve_ivp(slopes, [1, -1], np.array([1, 1j]), "DOP853", atol=1e-11, rtol=1e-11)
    value, slope = path.y[:, -1]
    return float((2 / (value - 1j * slope)).real)


def bessel_memory() -> float:
    step = 1 / 6
    times = np.linspace(0, 50_000, 300_001)
    kernel = scipy.special.j0(times)
    values = voles.solve_VIE_2(g_values=kernel + np.sin(times), kernel_values=-kernel, coll_divs=6, time_step=step)
    return float(values[-1])
