"""The `ergodic serve` processes. A call borrows an idle one, so that threads work side by side."""

from __future__ import annotations

import atexit
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, Callable, Dict, Iterator

from ._errors import ServerError, exception, warn

Reply = Dict[str, Any]

_VERSION = 1
_READ_SIZE = 1 << 16
# Seconds that a server has to end. It takes two at the most.
_PATIENCE = 3
# As many as a ThreadPoolExecutor has threads by default. Further calls wait their turn.
_MOST_SERVERS = (os.cpu_count() or 1) + 4


def _find_binary() -> str:
    """Return $ERGODIC_BINARY; or the command that was installed with this package; or the one on the PATH."""
    if os.environ.get("ERGODIC_BINARY"):
        return os.path.abspath(os.environ["ERGODIC_BINARY"])
    # Where scripts go, seen from site-packages: for pip's --target, for its --user on Windows, and for a prefix.
    if sys.platform == "win32":
        places = ["bin/ergodic.exe", "../Scripts/ergodic.exe", "../../Scripts/ergodic.exe"]
    else:
        places = ["bin/ergodic", "../../../bin/ergodic"]
    installed = (os.path.normpath(Path(__file__).parents[1] / place) for place in places)
    found = next(filter(os.path.isfile, installed), None) or shutil.which("ergodic")
    if found is None:
        raise ServerError("the ergodic command was not found. Install the wheel, or set ERGODIC_BINARY to its path")
    return os.path.abspath(found)


class _Server:
    def __init__(self) -> None:
        binary = _find_binary()
        try:
            # Unbuffered pipes hold no lock and no data that a fork would inherit. A session of its
            # own keeps the terminal's Ctrl-C from the server, and it keeps no folder in use.
            self.process = subprocess.Popen(
                [binary, "serve"], bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                cwd=os.path.abspath(os.sep), start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise ServerError(f"{binary} does not start: {error.strerror}") from None
        assert self.process.stdin and self.process.stdout
        self.input, self.output = self.process.stdin, self.process.stdout

    def exchange(self, request: bytes) -> Iterator[Reply]:
        """Send a request and yield what comes back, for as long as the caller wants more."""
        unsent = memoryview(request)
        try:
            while unsent:
                unsent = unsent[self.input.write(unsent):]
        except OSError:
            pass  # the server has ended, and its output says why
        unfinished: list[bytes] = []
        last_words = []
        while data := self.output.read(_READ_SIZE):
            *ends, rest = data.split(b"\n")
            for end in ends:
                line, unfinished = b"".join([*unfinished, end]), []
                if line.startswith(b'{"'):
                    yield json.loads(line.decode())
                else:
                    last_words.append(line.decode(errors="replace"))
            unfinished.append(rest)
        raise ServerError("\n".join([f"ergodic serve ended with status {self.process.wait()}", *last_words]))

    def close_pipes(self) -> None:
        self.input.close()
        self.output.close()

    def stop(self) -> None:
        self.close_pipes()
        self.process.terminate()
        try:
            self.process.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


class _Pool:
    def __init__(self) -> None:
        self.turns = threading.Semaphore(_MOST_SERVERS)
        self.idle: list[_Server] = []
        self.all: set[_Server] = set()

    def take(self) -> _Server:
        while True:
            try:
                server = self.idle.pop()
            except IndexError:
                server = _Server()
                self.all.add(server)
                return server
            if server.process.poll() is None:
                return server
            self.drop(server)

    def drop(self, server: _Server) -> None:
        server.stop()
        self.all.discard(server)


_pool = _Pool()


def call(verb: str, body: str, use: Callable[[Reply], None] = lambda reply: None) -> Reply:
    """Make a request, pass each reply before the last to `use`, and return the answer."""
    pool = _pool
    with pool.turns:
        server = pool.take()
        try:
            for reply in server.exchange(f'{{"version":{_VERSION},"id":0,"{verb}":{body}}}\n'.encode()):
                if "done" in reply or "error" in reply:
                    break
                use(reply)
        except BaseException:
            # Ctrl-C may come in the middle of a line, so the server is of no more use. Its end stops the work.
            pool.drop(server)
            raise
        pool.idle.append(server)
    if "error" in reply:
        raise exception(reply["error"])
    answer: Reply = reply["done"]
    for message in answer.get("warnings", ()):
        warn(message)
    return answer


def _leave_to_parent() -> None:
    global _pool
    inherited, _pool = _pool, _Pool()
    for server in inherited.all:
        server.close_pipes()
        server.process.returncode = 0  # it is no child of this process


@atexit.register
def _stop_idle() -> None:
    while _pool.idle:
        _pool.drop(_pool.idle.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_to_parent)
