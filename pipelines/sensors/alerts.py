"""Alerts in Dagster."""

from contextlib import suppress

import dagster as dg
from pydantic import BaseModel

from assets.catalogue import market_names
from assets.core import clock
from assets.core.refusals import Refusal
from assets.home import Home
from assets.ledger.database import Ledger
from assets.ledger.locks import Busy, without_waiting
from pipelines.alerts.alerter import Alerter
from pipelines.sensors import locked
from pipelines.sensors.state import file_stamp, is_busy, ledger_stamp

# A value falls overdue with no change to any file.
_SECONDS_BETWEEN_LOOKS = 300


class _Memory(BaseModel):
    stamps: dict[str, str] = {}
    lockouts: dict[str, locked.Lockout | None] = {}


def alert_sensors(home: Home) -> list[dg.SensorDefinition]:
    at_start = home.settings.alerts

    @dg.sensor(
        minimum_interval_seconds=20,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Tells of withheld, held and overdue values, warnings, drift, restatements, force majeure, "
        "locked databases and broken settings, and tries failed deliveries again.",
    )
    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        current = home.afresh()
        alerter = Alerter(current, context.log.warning, at_start)
        memory = _Memory.model_validate_json(context.cursor or "{}")
        try:
            names = market_names(current.settings)
            for ledger in (ledger for ledger in current.ledgers() if ledger.market in names):
                with suppress(Busy), without_waiting():
                    _look_at(current, ledger, alerter, memory)
        except Refusal as refusal:
            key = f"settings {file_stamp(current.settings_file)}"
            alerter.tell(key, "cannot go on", f"{refusal}\n\nNothing is loaded or published until this is put right.")
            raise
        finally:
            context.update_cursor(memory.model_dump_json())
            alerter.send(patiently=True)
        if stopped := [name for name in names if (lockout := memory.lockouts.get(name)) and lockout.told]:
            return dg.SkipReason(f"Another program keeps open the database of {', '.join(stopped)}.")
        return dg.SkipReason("All is told." if alerter.destinations else "No alert URL is set.")

    @dg.run_failure_sensor(
        minimum_interval_seconds=20,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Tells of a failed run. One from the command line tells of itself.",
    )
    def failed_runs(context: dg.RunFailureSensorContext) -> None:
        alerter = Alerter(home.afresh(), context.log.warning, at_start)
        alerter.tell_failure(f"a run of {context.dagster_run.job_name} failed", _cause(context))
        alerter.send(patiently=True)

    return [alerts, failed_runs]


def _look_at(home: Home, ledger: Ledger, alerter: Alerter, memory: _Memory) -> None:
    name, now = ledger.market, clock.now().timestamp()
    before = memory.lockouts.get(name)
    memory.lockouts[name], message = locked.watch(ledger, before, now, home.settings.alerts.locked_seconds)
    if before and message:
        alerter.report(f"{message.title} {before.since}", message)
    stamp = f"{ledger_stamp(ledger, home.settings_file)} {now // _SECONDS_BETWEEN_LOOKS}"
    if alerter.destinations and memory.stamps.get(name) != stamp and not is_busy(ledger):
        alerter.look_over(home.market(name))
        memory.stamps[name] = stamp


def _cause(context: dg.RunFailureSensorContext) -> str:
    causes = []
    for event in context.get_step_failure_events() or [context.failure_event]:
        error = getattr(event.event_specific_data, "error", None)
        while error and error.cause:
            error = error.cause
        causes.append(error.message.strip() if error else event.message or "Dagster gives no cause.")
    return "\n".join(causes)
