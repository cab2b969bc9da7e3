#!/usr/bin/python3
"""Calls of ergodic.solve for an AR(1), each with another rho, and each checked against the closed form.

  calls.py race MODEL   prints the seconds of a call and of a whole `ergodic run MODEL`, their ratio, and the memory
  calls.py growth N     makes N calls, and prints the memory of each process after each tenth of them

The command is the one that ERGODIC_BINARY names. Memory is read from /proc, so it needs Linux.
"""

import os
import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

import ergodic

ROUNDS, CALLS, RUNS = 21, 200, 5


def call():
    rho = random.uniform(0.89, 0.91)
    law = ergodic.solve(next="rho * x + normal(0, 1)", variables={"rho": rho})
    if abs(law.variance * (1 - rho * rho) - 1) > 1e-8:
        sys.exit("the answer is wrong")


def median_seconds(work, times):
    seconds = []
    for _ in range(times):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def resident_bytes(process):
    """Return those of a process, and then of its descendants."""
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    children = " ".join(path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")).split()
    return [pages * os.sysconf("SC_PAGE_SIZE"), *(size for child in children for size in resident_bytes(child))]


def race(model):
    def run():
        subprocess.run([os.environ["ERGODIC_BINARY"], "run", "--json", model], check=True, stdout=subprocess.DEVNULL)

    rounds = [(median_seconds(call, CALLS), median_seconds(run, RUNS)) for _ in range(ROUNDS)]
    medians = map(statistics.median, zip(*[(ours, other, ours / other) for ours, other in rounds]))
    print(*medians, sum(resident_bytes(os.getpid())[1:]))


def growth(calls):
    print("calls, ms a call, and MB of Python, the server and its plugin")
    for tenth in range(1, 11):
        seconds = median_seconds(call, int(calls) // 10)
        sizes = (f"{size / 1e6:.0f}" for size in resident_bytes(os.getpid()))
        print(tenth * int(calls) // 10, f"{seconds * 1e3:.2f}", *sizes, flush=True)


if __name__ == "__main__":
    random.seed(1)
    {"race": race, "growth": growth}[sys.argv[1]](sys.argv[2])
