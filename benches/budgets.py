"""Times the acceptance cases by kind, and a few jobs at ten times their usual size.

Usage: budgets.py BARYCAS
"""

import pathlib
import sys
import tomllib

import jobs
from timing import Barycas

CASES = pathlib.Path(__file__).resolve().parent.parent / "tests" / "cases"
WHOLE = {"unbounded": "Unbounded intervals", "cauchy": "Principal values", "memory": "Memory and unknown numbers"}
HARD = {"long-interval", "love-hundredth"}

SCALING = [
    ("Maclaurin matrix, n = {}", jobs.maclaurin, 400, 4000),
    ("Double interpolant, n = {}", lambda n: jobs.interpolant(n, jobs.DECIMALS), 20, 200),
    ("`method = maclaurin`, n = {}", jobs.volterra, 8, 80),
    ("Love's equation, {} digits", lambda digits: jobs.love("1", digits), 12, 120),
    ("Abel's equation, {} digits", jobs.abel, 12, 120),
    ("Kernel `x - t`, length {}", jobs.long_interval, 200, 2000),
    ("Kernel `1/sqrt(x-t)`, length {}", jobs.long_memory, 200, 2000),
    ("`method = rational`, n = 640, {} digits", jobs.rational, 12, 30),
]


def kind(file, case):
    if file == "closed-form":
        return "Closed forms"
    if file in WHOLE:
        return WHOLE[file]
    if "error" in case:
        return f"{file.capitalize()}, refused"
    if case["name"] in HARD:
        return "Linear, narrow or long"
    return f"{file.capitalize()}, {'12 digits' if case.get('digits', 12) <= 12 else 'more digits'}"


binary, kinds = Barycas(sys.argv[1]), {}
print(f"\nStart-up: {binary.start_up * 1e3:.1f} ms\n")
for file in ("closed-form", "linear", "nonlinear", *WHOLE):
    for case in tomllib.loads((CASES / f"{file}.toml").read_text())["case"]:
        seconds, _, memory = binary.measure(case["script"], seconds=0.3)
        kinds.setdefault(kind(file, case), []).append((seconds * 1e3, case["name"], memory))
print("| Cases | Count | Median, ms | Slowest, ms | Which | Most memory, MB |\n|---|---|---|---|---|---|")
for name, rows in sorted(kinds.items()):
    median, (slowest, which, _) = sorted(rows)[len(rows) // 2][0], max(rows)
    print(f"| {name} | {len(rows)} | {median:.1f} | {slowest:.0f} | `{which}` | {max(row[2] for row in rows):.0f} |")

print("\n| Job | Time, ms | Peak memory, MB |\n|---|---|---|")
for title, script, *sizes in SCALING:
    runs = [binary.measure(script(size), seconds=1) for size in sizes]
    if errors := [result["error"]["message"] for _, result, _ in runs if "error" in result]:
        sys.exit(f"{title}: {errors[0]}")
    times, memories = (" and ".join(f"{run[at] * scale:.0f}" for run in runs) for at, scale in ((0, 1e3), (2, 1)))
    print(f"| {title.format(' and '.join(map(str, sizes)))} | {times} | {memories} |", flush=True)
