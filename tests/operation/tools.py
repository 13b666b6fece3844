import socket
from datetime import UTC, datetime, timedelta

import dagster as dg

from assets.core import clock
from tests.desk import trade

SECRET = "hunter2secret"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def spot(number, day, price="10", **more):
    """A gas trade in June 2024, for its own day."""
    return trade(f"T{number}", f"2024-06-{day:02} 10:{number % 60:02}:00", f"2024-06-{day:02}", 100, price, **more)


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
