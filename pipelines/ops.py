"""Declares the job that loads the files in a market's inbox and then publishes.

Its one step is an op, and not an asset. Unlike a sensor's tick, it may take as long as it needs.
"""

import json
from pathlib import Path

import dagster as dg

from assets.engine.market import Market
from assets.ledger.storage.locks import locking
from assets.ledger.values.building import CheckFailed
from assets.workspace.home import Home
from pipelines.alerts.alerter import Alerter
from pipelines.inbox.folder import Inbox
from pipelines.inbox.loading import load_whole_files, request_for_new_loads
from pipelines.run_log import log_outcome
from pipelines.run_tags import workspace_tags
from pipelines.runs import launch

_CONFIG = {
    "market": str,
    "files": dg.Field(
        str,
        default_value="{}",
        description="The files to load, as JSON: each file's path in the inbox, with its size and modification time. "
        "A file that has changed since then is skipped.",
    ),
}


def inbox_job(home: Home) -> dg.JobDefinition:
    @dg.op(config_schema=_CONFIG)
    def load_and_publish(context: dg.OpExecutionContext) -> None:
        current = home.reloaded()
        market = current.market(context.op_config["market"])
        inbox, alerter = Inbox(current, market.name), Alerter(current, context.log.warning)
        try:
            with locking(inbox.lock, "another run on the inbox"):
                load_whole_files(inbox, market, json.loads(context.op_config["files"]), alerter, context.log)
                _publish(inbox, market, context)
        finally:
            alerter.queue_new_alerts(market)
            alerter.send(patiently=True)

    @dg.job(
        description="Loads the files in a market's inbox, then starts its job on the dates that they made due.",
        run_tags=workspace_tags(home),
        executor_def=dg.in_process_executor,
    )
    def load_inbox() -> None:
        load_and_publish()

    return load_inbox


def _publish(inbox: Inbox, market: Market, context: dg.OpExecutionContext) -> None:
    """Publish the dates that the inbox's loads made due. After a missed schedule, publish all that is due.

    The market's job runs in this process, which saves starting another process. The UI shows it as a separate run.
    """
    for_schedule = inbox.missed_schedule.exists()
    notes = [inbox.run_needed_marker]
    if for_schedule:
        notes.append(inbox.missed_schedule)
    try:
        request = inbox.home.request_for_due_dates(market) if for_schedule else request_for_new_loads(inbox, market)
        if request:
            log_outcome(context.log, launch(inbox.home, market, request, instance=context.instance), inbox.home.path)
    except CheckFailed:
        _remove(notes)  # A retry with the same inputs would fail again. The dates keep waiting for the schedule.
        raise
    _remove(notes)


def _remove(notes: list[Path]) -> None:
    for note in notes:
        note.unlink(missing_ok=True)
