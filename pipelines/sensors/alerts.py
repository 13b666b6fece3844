"""Declares the two sensors that send alerts: one for the state of the markets, and one for failed runs."""

from contextlib import suppress

import dagster as dg
from pydantic import BaseModel

from assets.core import clock
from assets.core.refusals import Refusal
from assets.ledger.database import Ledger
from assets.ledger.storage.locks import Busy, without_waiting
from assets.workspace.home import Home
from pipelines.alerts.alerter import Alerter
from pipelines.polling import SECONDS_BETWEEN_LOOKS, file_stamp, is_busy, ledger_stamp
from pipelines.sensors import locked


class _AlertCursor(BaseModel):
    """The sensor's cursor: for each market, its stamp when it was last read, and any lock on its database."""

    stamps: dict[str, str] = {}
    lockouts: dict[str, locked.Lockout | None] = {}


def alert_sensors(home: Home) -> list[dg.SensorDefinition]:
    at_start = home.settings.alerts

    @dg.sensor(
        minimum_interval_seconds=20,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Sends alerts about withheld, held and overdue values, warnings, drift, restatements, force "
        "majeure, locked databases and invalid settings. Also retries the alerts that could not be delivered.",
    )
    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        current = home.reloaded()
        alerter = Alerter(current, context.log.warning, at_start)
        memory = _AlertCursor.model_validate_json(context.cursor or "{}")
        try:
            names = current.settings.market_names
            for ledger in (ledger for ledger in current.ledgers() if ledger.market in names):
                with suppress(Busy), without_waiting():
                    _look_at(current, ledger, alerter, memory)
        except Refusal as refusal:
            key = f"settings {file_stamp(current.settings_file)}"
            alerter.queue_alert(
                key, "cannot go on", f"{refusal}\n\nNothing is loaded or published until you correct this."
            )
            raise
        finally:
            context.update_cursor(memory.model_dump_json())
            alerter.send(patiently=True)
        if stopped := [name for name in names if (lockout := memory.lockouts.get(name)) and lockout.told]:
            return dg.SkipReason(f"Another program has locked the database of {', '.join(stopped)}. Close it.")
        return dg.SkipReason("The check for alerts is done." if alerter.destinations else "No alert URL is set.")

    @dg.run_failure_sensor(
        minimum_interval_seconds=20,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Sends an alert when a run fails. A run from the command line sends its own alert.",
    )
    def failed_runs(context: dg.RunFailureSensorContext) -> None:
        alerter = Alerter(home.reloaded(), context.log.warning, at_start)
        alerter.queue_failure(f"a run of {context.dagster_run.job_name} failed", _cause(context))
        alerter.send(patiently=True)

    return [alerts, failed_runs]


def _look_at(home: Home, ledger: Ledger, alerter: Alerter, memory: _AlertCursor) -> None:
    """Queue one market's new alerts, including any about a locked database, and update `memory`.

    The ledger is read only if its stamp has changed and no load or run is using it.
    """
    name, now = ledger.market, clock.now().timestamp()
    before = memory.lockouts.get(name)
    memory.lockouts[name], message = locked.watch(ledger, before, now, home.settings.alerts.locked_seconds)
    if before and message:
        alerter.report(f"{message.title} {before.since}", message)
    stamp = f"{ledger_stamp(ledger, home.settings_file)} {now // SECONDS_BETWEEN_LOOKS}"
    if alerter.destinations and memory.stamps.get(name) != stamp and not is_busy(ledger):
        alerter.queue_new_alerts(home.market(name))
        memory.stamps[name] = stamp


def _cause(context: dg.RunFailureSensorContext) -> str:
    """Return the message of the innermost error of each failed step, or of the run if no step failed."""
    causes = []
    for event in context.get_step_failure_events() or [context.failure_event]:
        error = getattr(event.event_specific_data, "error", None)
        while error and error.cause:
            error = error.cause
        causes.append(error.message.strip() if error else event.message or "Dagster gives no cause.")
    return "\n".join(causes)
