"""Timing of the binary, shared by the benchmarks."""

import json
import os
import subprocess
import time


def fastest(work, seconds=2.0, most=20):
    """The shortest time of several runs, and the last result."""
    best, deadline = float("inf"), time.perf_counter() + seconds
    for _ in range(most):
        began = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - began)
        if time.perf_counter() > deadline:
            break
    return best, result


class Barycas:
    def __init__(self, path, threads=None):
        self.command = [path, "--format", "json"] + (["--threads", str(threads)] if threads else [])
        self.start_up = fastest(lambda: self.run("0"))[0]

    def run(self, script):
        """The output, and the peak memory in MB."""
        with subprocess.Popen([*self.command, "-e", script], stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            return output, os.wait4(process.pid, 0)[2].ru_maxrss / 1024

    def measure(self, script, seconds=2.0):
        """Seconds beyond start-up, the last statement's JSON, and the peak memory."""
        elapsed, (output, memory) = fastest(lambda: self.run(script), seconds)
        return max(elapsed - self.start_up, 1e-4), json.loads(output.splitlines()[-1]), memory
