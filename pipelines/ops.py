"""The inbox's op, which is no asset: it loads a market's inbox and publishes, however long that takes."""

import json
from pathlib import Path

import dagster as dg

from assets.core.market import Market
from assets.home import Home
from assets.ledger.building import CheckFailed
from assets.ledger.locks import holding
from pipelines.alerts.alerter import Alerter
from pipelines.inbox.folder import Inbox
from pipelines.inbox.loading import load_whole_files, made_due
from pipelines.run_log import log_outcome
from pipelines.runs import launch

_CONFIG = {
    "market": str,
    "files": dg.Field(str, default_value="{}", description="JSON: the size and time at which each file was whole."),
}


def inbox_job(home: Home) -> dg.JobDefinition:
    @dg.op(config_schema=_CONFIG)
    def load_and_publish(context: dg.OpExecutionContext) -> None:
        current = home.afresh()
        market = current.market(context.op_config["market"])
        inbox, alerter = Inbox(current, market.name), Alerter(current, context.log.warning)
        try:
            with holding(inbox.lock, "another run on the inbox"):
                load_whole_files(inbox, market, json.loads(context.op_config["files"]), alerter, context.log)
                _publish(inbox, market, context)
        finally:
            alerter.look_over(market)
            alerter.send(patiently=True)

    @dg.job(
        description="Loads the files in a market's inbox, then starts its job on the dates that they made due.",
        executor_def=dg.in_process_executor,
    )
    def load_inbox() -> None:
        load_and_publish()

    return load_inbox


def _publish(inbox: Inbox, market: Market, context: dg.OpExecutionContext) -> None:
    """In this process, which saves starting another. It is a run of its own in the UI."""
    for_schedule = inbox.missed_schedule.exists()
    notes = [inbox.debt, *[inbox.missed_schedule] * for_schedule]
    try:
        request = inbox.home.whatever_is_due(market) if for_schedule else made_due(inbox, market)
        if request:
            log_outcome(context.log, launch(inbox.home, market, request, instance=context.instance), inbox.home.path)
    except CheckFailed:
        _remove(notes)  # The same inputs would fail again. The dates stay waiting, for the schedule.
        raise
    _remove(notes)


def _remove(notes: list[Path]) -> None:
    for note in notes:
        note.unlink(missing_ok=True)
