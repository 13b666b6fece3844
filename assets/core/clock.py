"""The one place that reads the time. Rules never call it."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
