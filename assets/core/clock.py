"""This module is the only place that reads the current time. Rules never call it."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
