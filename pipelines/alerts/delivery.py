"""Sending what waits in the outbox, each message to those whom it is for."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from filelock import FileLock, Timeout

from assets.core import clock
from assets.operation.alerts import Message
from pipelines.alerts.destinations import SECONDS_FOR_ONE, Destination
from pipelines.alerts.outbox import Alert, Outbox

# With the wait for another sender and the last message, still inside the minute that Dagster gives a sensor.
_SECONDS_FOR_ALL = 15


def deliver(outbox: Outbox, to: list[Destination], patiently: bool) -> list[str]:
    """Send what waits, and return what went wrong. `patiently` lets a failed alert wait out its pause."""
    try:
        with FileLock(outbox.home / "locks" / "alerts.sending", timeout=SECONDS_FOR_ONE):
            now, reachable = clock.now().timestamp(), {destination.participant for destination in to}
            alerts = [
                alert
                for alert in outbox.waiting()
                if alert.participant in reachable and (not patiently or alert.tries.are_due(now))
            ]
            return list(_send_all(outbox, alerts, to)) if alerts else []
    except Timeout:
        return ["Another process is still sending alerts. Those that wait will be tried again."]


def _send_all(outbox: Outbox, alerts: list[Alert], to: list[Destination]) -> Iterator[str]:
    """Destinations are served side by side, so that one that hangs costs the others nothing."""
    deadline = time.monotonic() + _SECONDS_FOR_ALL

    def serve(destination: Destination) -> str | None:
        for alert in (alert for alert in alerts if alert.participant == destination.participant):
            if destination.fingerprint not in alert.sent_to and time.monotonic() < deadline:
                if why := destination.send(alert.message):
                    outbox.note_failed(alert)
                    trouble = f"An alert could not be sent to {destination.name}: {why}. It will be tried again."
                    if alert.participant is not None and any(other.participant is None for other in to):
                        key = f"undelivered {destination.name} {clock.now().date()}"
                        outbox.tell(key, Message("a participant could not be reached", trouble))
                    return trouble
                outbox.note_sent(alert, destination.fingerprint)
        return None

    with ThreadPoolExecutor(len(to)) as threads:
        yield from filter(None, threads.map(serve, to))
    for alert in outbox.waiting():
        own = [destination for destination in to if destination.participant == alert.participant]
        if own and all(destination.fingerprint in alert.sent_to for destination in own):
            outbox.note_done(alert)
