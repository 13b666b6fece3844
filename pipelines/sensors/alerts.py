"""Alerts in Dagster."""

import json

import dagster as dg

from assets.catalogue import market_names
from assets.core import clock
from assets.core.refusals import Refusal
from assets.home import Home
from pipelines.alerts.alerter import Alerter
from pipelines.sensors.state import file_stamp, is_busy, ledger_stamp

# A value falls overdue with no change to any file.
_SECONDS_BETWEEN_LOOKS = 300


def alert_sensors(home: Home) -> list[dg.SensorDefinition]:
    at_start = home.settings.alerts

    @dg.sensor(
        minimum_interval_seconds=20,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Tells of withheld, held and overdue values, warnings, drift, restatements, force majeure and "
        "broken settings, "
        "and tries failed deliveries again.",
    )
    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        current = home.afresh()
        alerter = Alerter(current, context.log.warning, at_start)
        try:
            _look_where_changed(current, alerter, context)
        except Refusal as refusal:
            key = f"settings {file_stamp(current.settings_file)}"
            alerter.tell(key, "cannot go on", f"{refusal}\n\nNothing is loaded or published until this is put right.")
            raise
        finally:
            alerter.send(patiently=True)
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


def _look_where_changed(home: Home, alerter: Alerter, context: dg.SensorEvaluationContext) -> None:
    names = market_names(home.settings)
    seen: dict[str, str] = json.loads(context.cursor or "{}")
    for ledger in home.ledgers() if alerter.destinations else ():
        stamp = f"{ledger_stamp(ledger, home.settings_file)} {clock.now().timestamp() // _SECONDS_BETWEEN_LOOKS}"
        if ledger.market in names and seen.get(ledger.market) != stamp and not is_busy(ledger):
            alerter.look_over(home.market(ledger.market))
            seen[ledger.market] = stamp
    context.update_cursor(json.dumps(seen))


def _cause(context: dg.RunFailureSensorContext) -> str:
    causes = []
    for event in context.get_step_failure_events() or [context.failure_event]:
        error = getattr(event.event_specific_data, "error", None)
        while error and error.cause:
            error = error.cause
        causes.append(error.message.strip() if error else event.message or "Dagster gives no cause.")
    return "\n".join(causes)
