"""Threads, forks, signals and lost processes. These tests read /proc, and so need Linux."""

from __future__ import annotations

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ergodic

RHOS = [i / 50 for i in range(40)]
ENDLESS = 'model "m" {\n sweep "grid" { i = range(9e5) }\n kernel "ar1" { rho = 0.5 }\n}'


def ar1(rho: float) -> ergodic.Result:
    return ergodic.solve("rho * x + normal(0, 1)", variables={"rho": rho})


def children(parent: int) -> list[int]:
    listed = subprocess.run(["pgrep", "--parent", str(parent)], capture_output=True, text=True)
    return [int(child) for child in listed.stdout.split() if runs(int(child))]


def family(parent: int) -> list[int]:
    return [member for child in children(parent) for member in [child, *family(child)]]


def runs(process: int) -> bool:
    try:
        status = Path(f"/proc/{process}/status").read_text()
    except OSError:
        return False
    return "zombie" not in status or "Threads:\t1\n" not in status


def servers() -> list[int]:
    return [child for child in children(os.getpid()) if Path(f"/proc/{child}/cmdline").read_text().endswith("serve\0")]


@unittest.skipUnless(sys.platform == "linux", "needs /proc")
class Processes(unittest.TestCase):
    def assert_solved(self, laws: list[ergodic.Result]) -> None:
        self.assertEqual(len(laws), len(RHOS))
        for rho, law in zip(RHOS, laws):
            self.assertAlmostEqual(law.variance, 1 / (1 - rho**2))

    def assert_gone(self, processes: list[int]) -> None:
        deadline = time.monotonic() + 60
        while any(map(runs, processes)):
            self.assertLess(time.monotonic(), deadline, "a process is left")
            time.sleep(0.01)

    def python(self, script: str) -> subprocess.Popen[str]:
        """Start a script in a process group of its own, as a shell would, and wait for its first line."""
        process = subprocess.Popen(
            [sys.executable, "-u", "-c", f"import ergodic, os, time\nENDLESS = {ENDLESS!r}\n{script}"],
            stdout=subprocess.PIPE, text=True, start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        assert process.stdout
        process.stdout.readline()
        return process

    def test_threads(self) -> None:
        with ThreadPoolExecutor(20) as pool:
            self.assert_solved(list(pool.map(ar1, RHOS)))
        self.assertLessEqual(len(servers()), (os.cpu_count() or 1) + 4)

    def test_multiprocessing_beside_a_busy_thread(self) -> None:
        busy, finished = threading.Event(), threading.Event()

        def progress(done: int, total: int) -> None:
            busy.set()
            finished.wait()
            raise InterruptedError

        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(ergodic.run, ENDLESS, progress=progress)
            try:
                busy.wait()
                ar1(0)  # so that a fork inherits an idle server too
                for method in "fork", "spawn":
                    with self.subTest(method), multiprocessing.get_context(method).Pool(2) as pool:
                        laws = pool.map(ar1, RHOS)
                        self.assert_solved(laws)
                        self.assertAlmostEqual(laws[5].cdf(0), 0.5)
                        self.assertRaises(ergodic.NoStationaryLaw, pool.apply, ar1, [1])
            finally:
                finished.set()
        self.assertIsInstance(running.exception(), InterruptedError)

    def test_a_killed_plugin_or_server_is_replaced(self) -> None:
        for generation in lambda: [p for server in servers() for p in children(server)], servers:
            ar1(0)
            victims = generation()
            for victim in victims:
                os.kill(victim, signal.SIGKILL)
            self.assertTrue(victims)
            self.assert_gone(victims)
            self.assert_solved([ar1(rho) for rho in RHOS])

    def test_a_server_that_dies_in_a_call_is_an_error(self) -> None:
        def kill(done: int, total: int) -> None:
            for server in servers():
                os.kill(server, signal.SIGKILL)

        self.assertRaisesRegex(ergodic.ServerError, "ended with status -9", ergodic.run, ENDLESS, progress=kill)
        self.assert_gone(servers())
        self.assertAlmostEqual(ar1(0).variance, 1)

    def test_ctrl_c_stops_the_work_and_not_the_session(self) -> None:
        process = self.python(
            "try:\n    ergodic.run(ENDLESS, progress=lambda done, total: done and print(done))\n"
            "except KeyboardInterrupt:\n    print('mean', round(ergodic.solve('normal(7, 1)').mean))"
        )
        started = family(process.pid)
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout
        self.assertIn("mean 7", process.stdout.read())
        self.assertEqual((process.wait(), len(started)), (0, 2))
        self.assert_gone(started)

    def test_nothing_outlives_a_killed_parent(self) -> None:
        idle, busy = "ergodic.solve('normal(0, 1)'); print(); time.sleep(99)", "ergodic.run(ENDLESS, progress=print)"
        for script in idle, busy:
            process = self.python(script)
            started = family(process.pid)
            process.kill()
            self.assertTrue(started)
            self.assert_gone(started)

    def test_a_missing_command_is_explained(self) -> None:
        script = "import ergodic; ergodic.solve('normal(0, 1)')"
        for binary, words in ("/no/ergodic", "/no/ergodic does not start"), ("/bin/ls", "status 2\n/bin/ls: "):
            ended = subprocess.run(
                [sys.executable, "-c", script], env={**os.environ, "ERGODIC_BINARY": binary},
                capture_output=True, text=True,
            )
            self.assertRegex(ended.stderr, "ergodic.ServerError: .*" + words)

    def test_only_numpy_is_needed(self) -> None:
        process = self.python(
            "import sys; sys.modules.update(pandas=None, matplotlib=None, scipy=None); print()\n"
            "law = ergodic.solve('normal(0, 1)'); print(law, law.grid, law.rvs(), ergodic.Results([law])._repr_html_())"
        )
        assert process.stdout
        self.assertIn("</table>", process.stdout.read())
