"""Times barycas beside a hand-written script on each job, and checks that both give the same number.

Usage: compare.py BARYCAS [THREADS...]
"""

import subprocess
import sys
import tempfile
from fractions import Fraction

import jobs
from timing import Barycas, fastest

# The job, its peer's library and function, the digits that must agree, and the script.
JOBS = [
    ("maclaurin-400", "FLINT", "maclaurin_trace", 30, jobs.maclaurin(400)),
    ("interpolant-60", "FLINT", "ball_interpolant", 30, jobs.interpolant(60, jobs.DECIMALS)),
    ("closed-form-6", "SymPy", "symbolic_interpolant", 30, jobs.interpolant(6, "latex(p(x,t))")),
    ("volterra-24", "FLINT", "galerkin_volterra", 30, jobs.volterra(24)),
    ("abel", "voles", "abel", 11, jobs.abel()),
    ("long-interval", "voles", "long_interval", 10, jobs.long_interval(200)),
    ("love-narrow", "NumPy", "love_nystrom", 11, jobs.love("0.01", 12)),
    ("love-30-digits", "FLINT", "love_in_balls", 29, jobs.love("0.1", 30)),
    ("two-sided", "NumPy", "sinc_collocation", 11, jobs.two_sided()),
    ("fractional", "pycaputo", "fractional_growth", 7, jobs.FRACTIONAL),
    ("delay", "JiTCDDE", "delayed_growth", 9, jobs.DELAY),
    ("bethe", "tba-solve", "bethe_ansatz", 11, jobs.BETHE),
    ("fox-li", "SciPy", "resonator", 10, jobs.FOX_LI),
    ("short-waves", "SciPy", "scattering_by_shooting", 8, jobs.SHORT_WAVES),
    ("long-memory", "voles", "bessel_memory", 7, jobs.bessel_memory(50000)),
]


def time_peer(function):
    """In a process of its own, so that its threads are gone when barycas runs. Imports are not timed."""
    # JiTCDDE compiles with setuptools, which would read the project's own settings.
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output([sys.executable, __file__, "--peer", function], text=True, cwd=folder)
    seconds, value = printed.split()[-2:]
    return float(seconds), Fraction(value)


def compare(path, thread_counts):
    binaries = [Barycas(path, threads) for threads in thread_counts]
    columns = ["Job", "Peer", "Its time, ms"] + [f"{name}, threads = {n}" for n in thread_counts for name in ("Time", "Speed-up")]
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for name, library, function, digits, script in JOBS:
        theirs, expected = time_peer(function)
        cells = [f"`{name}`", library, f"{theirs * 1e3:.0f}"]
        for binary in binaries:
            ours, result, _ = binary.measure(script)
            if abs(Fraction(result["value"]) / expected - 1) * 10 ** (digits - 1) > 1:
                sys.exit(f"{name}: barycas gives {result['value']}, and {library} {float(expected)}")
            cells += [f"{ours * 1e3:.1f}", f"{theirs / ours:.1f}"]
        print("| " + " | ".join(cells) + " |", flush=True)


if sys.argv[1] == "--peer":
    import peers
    import specialists

    peer = getattr(peers, sys.argv[2], None) or getattr(specialists, sys.argv[2])
    # The first call may compile.
    peer()
    print(*fastest(peer, seconds=3))
else:
    compare(sys.argv[1], sys.argv[2:] or [1, 2])
