import socket
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import dagster as dg

from assets.core import clock
from pipelines.alerts.alerter import Alerter
from tests.admin import trade

SECRET = "hunter2secret"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def spot(number, day, price="10", **more):
    """A gas trade in June 2024, for its own day."""
    return trade(f"T{number}", f"2024-06-{day:02} 10:{number % 60:02}:00", f"2024-06-{day:02}", 100, price, **more)


def look(admin, patiently=False):
    """As a new process would. Returns its complaints."""
    complaints = []
    alerter = Alerter(admin.workspace.reloaded(), complaints.append)
    alerter.queue_new_alerts(admin.market)
    alerter.send(patiently)
    return complaints


def files_with_secret(folder):
    return [path.name for path in folder.rglob("*") if path.is_file() and SECRET.encode() in path.read_bytes()]


@contextmanager
def database_open(path, read_only=False):
    """In another process, as a DuckDB shell has it."""
    script = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], {read_only}); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as shell:
        assert shell.stdout.readline()
        yield


class Clock:
    def __init__(self, monkeypatch, start):
        self.now = datetime.fromisoformat(start).astimezone(UTC)
        monkeypatch.setattr(clock, "now", lambda: self.now)

    def advance(self, **time):
        self.now += timedelta(**time)


class Ticker:
    """Evaluates a sensor as the daemon does, keeping its cursor."""

    def __init__(self, definitions, name):
        self.definitions, self.cursor = definitions, None
        self.sensor = next(sensor for sensor in definitions.sensors if sensor.name == name)

    def __call__(self):
        context = dg.build_sensor_context(cursor=self.cursor)
        tick = self.sensor.evaluate_tick(context)
        self.cursor = tick.cursor
        return tick.run_requests
