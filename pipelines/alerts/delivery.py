"""Sends each message in the outbox to its recipients."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from filelock import FileLock, Timeout

from assets.core import clock
from assets.engine.alerts import Message
from pipelines.alerts.destinations import SECONDS_FOR_ONE, Destination
from pipelines.alerts.outbox import Alert, Outbox

# No message is started after this long. Even with the wait for another sender, and the time that the last message
# takes, the total is less than the minute that Dagster gives a sensor.
_SECONDS_FOR_ALL = 15


def deliver(outbox: Outbox, to: list[Destination], patiently: bool) -> list[str]:
    """Send the queued messages, and return a description of each problem.

    With `patiently`, a message that failed is tried again only after its pause has ended.
    """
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
        return ["Another process is still sending alerts. The remaining alerts will be sent later."]


def _send_all(outbox: Outbox, alerts: list[Alert], to: list[Destination]) -> Iterator[str]:
    """Send the alerts, and yield a description of each failure. Remove those that reached all their destinations.

    Each destination has its own thread, so that one that hangs does not delay the others.
    """
    deadline = time.monotonic() + _SECONDS_FOR_ALL

    def serve(destination: Destination) -> str | None:
        for alert in (alert for alert in alerts if alert.participant == destination.participant):
            if destination.fingerprint not in alert.sent_to and time.monotonic() < deadline:
                if why := destination.send(alert.message):
                    outbox.note_failed(alert)
                    trouble = f"An alert could not be sent to {destination.name}: {why}. It will be tried again."
                    if alert.participant is not None and any(other.participant is None for other in to):
                        key = f"undelivered {destination.name} {clock.now().date()}"
                        outbox.queue_alert(key, Message("a participant could not be reached", trouble))
                    return trouble
                outbox.note_sent(alert, destination.fingerprint)
        return None

    with ThreadPoolExecutor(len(to)) as threads:
        yield from filter(None, threads.map(serve, to))
    for alert in outbox.waiting():
        own = [destination for destination in to if destination.participant == alert.participant]
        if own and all(destination.fingerprint in alert.sent_to for destination in own):
            outbox.note_done(alert)
