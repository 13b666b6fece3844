"""Runs Dagster's code server, daemon and webserver as one service, which stops when any of them stops.

`dagster dev` is not enough: it exits with 0 when its daemon dies, and it keeps running when its code server dies.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

_MODULE = "pipelines.definitions"
"""This is also the code location's name, as in `dagster dev -m`. Dagster keeps each sensor's state under that name."""
_ON_WINDOWS = sys.platform == "win32"
# By default, the code server stops after 30 seconds without a heartbeat from its proxy, as when the machine sleeps.
# That is meant to end a server whose proxy has died. Here, stopping the process group ends it.
_TIME_TO_LIVE = {"DAGSTER_GRPC_PROXY_HEARTBEAT_TTL_SECONDS": str(30 * 86_400)}
# Dagster's scripts are started by entry point, because their folder depends on how the package was installed.
_SCRIPT = (
    "import sys; from importlib.metadata import entry_points; del sys.argv[0]; "
    "sys.exit(entry_points(group='console_scripts')[sys.argv[0]].load()())"
)
_PAUSE_SECONDS, _SECONDS_TO_STOP = 0.2, 10
_SECONDS_BETWEEN_PINGS = 2
_MOST_REFUSED, _MOST_UNANSWERED = 4, 75
"""These numbers of pings in a row take about eight seconds, and about five minutes."""
_PR_SET_PDEATHSIG = 1


class ProcessDied(Exception):
    """One of the service's processes stopped, although nobody asked it to."""


class Processes:
    """Starts, watches and stops the service's child processes.

    Each child leads its own process group. So anything that it starts, such as a run, is stopped with it.
    """

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self.signal: int | None = None
        """The signal that asked the service to stop, if one has arrived."""

    def start(self, name: str, command: Sequence[str]) -> None:
        self._running[name] = subprocess.Popen(
            command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=not _ON_WINDOWS,
            preexec_fn=None if _ON_WINDOWS else _tie_to_parent(),
        )

    def watch(self, until: Callable[[], bool]) -> bool:
        """Wait until `until` returns true, and return True. Return False if a stop signal arrives first.

        Raise `ProcessDied` if a process ends in the meantime.
        """
        while self.signal is None:
            for name, process in self._running.items():
                # Test the signal again. A service manager signals every process at once, and that is not a failure.
                if (code := process.poll()) is not None and self.signal is None:
                    raise ProcessDied(
                        f"{name} " + (f"was ended by signal {-code}" if code < 0 else f"exited with {code}")
                    )
            if until():
                return True
            time.sleep(_PAUSE_SECONDS)
        return False

    def stop(self) -> None:
        """Stop the processes in the reverse order of their start, and then kill any that remain.

        The order matters: if the code server stopped first, the daemon would log a traceback for each sensor.
        """
        for process in reversed(self._running.values()):
            if not _ON_WINDOWS:  # On Windows, Ctrl-C reaches every process of the console.
                _send(process, signal.SIGINT if self.signal == signal.SIGINT else signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_STOP)
        for process in self._running.values():
            if _ON_WINDOWS:
                process.kill()
            else:
                _send(process, signal.SIGKILL)
            process.wait()


def _send(process: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


@contextmanager
def supervising(environment: Mapping[str, str]) -> Iterator[Processes]:
    """Yield a `Processes`, catch the stop signals for it, and stop all its processes when the block ends."""
    processes = Processes(environment)

    def note(number: int, _: object) -> None:
        processes.signal = number

    stop_signals = [signal.SIGINT, signal.SIGTERM]
    # Under nohup, SIGHUP is ignored and must remain ignored.
    if not _ON_WINDOWS and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        stop_signals.append(signal.SIGHUP)
    before = {number: signal.signal(number, note) for number in stop_signals}
    try:
        yield processes
    finally:
        processes.stop()
        for number, handler in before.items():
            signal.signal(number, handler)


def serve(
    folder: Path, host: str, port: int, environment: Mapping[str, str], others: Mapping[str, Sequence[str]]
) -> None:
    """Run the service until a signal stops it. Raise `ProcessDied` if one of its processes stops first.

    `others` are further parts of the service, such as the desk. Each has a name and a command.
    """
    if not _ON_WINDOWS:
        environment = {**_TIME_TO_LIVE, **environment}
    with tempfile.TemporaryDirectory(prefix="hubmark-") as scratch, supervising(environment) as processes:
        for name, command in others.items():
            processes.start(name, command)
        if _ON_WINDOWS:  # Windows has no process groups or Unix sockets, so `dagster dev` is used there.
            dev = ("dev", "--host", host, "--port", port, "--module-name", _MODULE, "--working-directory", folder)
            processes.start("Dagster", _script("dagster", *dev))
            processes.watch(until=lambda: False)
            return
        socket, workspace = Path(scratch, "code"), Path(scratch, "workspace.yaml")
        location = {"grpc_server": {"socket": str(socket), "location_name": _MODULE}}
        workspace.write_text(json.dumps({"load_from": [location]}), encoding="utf-8")
        code = ("--socket", socket, "--module-name", _MODULE, "--location-name", _MODULE, "--working-directory", folder)
        processes.start("the code server", _script("dagster", "code-server", "start", *code))
        if processes.watch(until=socket.exists):
            processes.start("the daemon", _script("dagster-daemon", "run", "--workspace", workspace))
            address = ("--host", host, "--port", port, "--dagster-log-level", "warning")
            processes.start("the webserver", _script("dagster-webserver", "--workspace", workspace, *address))
            if processes.watch(until=_Pings(socket).have_stopped):
                raise ProcessDied("the code server no longer answers")


class _Pings:
    """Pings the code server, to find out whether it still answers.

    Watching the process is not enough. The process that we start is a proxy, which lets the UI reload the code, and it
    keeps running when the server behind it dies. Failed pings are counted, not timed, so that a pause of the whole
    machine is not taken for silence.
    """

    def __init__(self, socket: Path) -> None:
        self._address = f"unix:{socket}"
        self._asked = time.monotonic()
        self._unanswered = self._refused = 0

    def have_stopped(self) -> bool:
        """Send a ping if one is due. Return whether the server has refused pings, or been silent, for too long."""
        # grpc is imported only after the last fork, because its threads would not survive a fork.
        import grpc  # type: ignore[import-untyped]

        if time.monotonic() - self._asked < _SECONDS_BETWEEN_PINGS:
            return False
        try:
            with grpc.insecure_channel(self._address, [("grpc.enable_http_proxy", 0)]) as channel:
                channel.unary_unary("/api.DagsterApi/Ping")(b"", timeout=_SECONDS_BETWEEN_PINGS)
            self._unanswered = self._refused = 0
        except grpc.RpcError as error:
            self._unanswered += 1
            # A server that misses the deadline may only be busy.
            self._refused = 0 if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED else self._refused + 1
        self._asked = time.monotonic()
        return self._refused >= _MOST_REFUSED or self._unanswered >= _MOST_UNANSWERED


def _script(*words: object) -> list[str]:
    """Build the command that runs one of Dagster's scripts in this Python, with the log level `warning`."""
    quiet = "--uvicorn-log-level" if words[0] == "dagster-webserver" else "--log-level"
    return [sys.executable, "-P", "-c", _SCRIPT, *map(str, words), quiet, "warning"]


def _tie_to_parent() -> Callable[[], object] | None:
    """Return a function that makes Linux send SIGTERM to a child when its parent dies. Elsewhere, return None.

    This covers a SIGKILL to the parent, which the parent cannot catch and pass on.
    """
    prctl = getattr(ctypes.CDLL(None), "prctl", None)
    return (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)) if prctl else None
