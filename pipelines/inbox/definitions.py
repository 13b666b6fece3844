"""The inbox in Dagster: a sensor that only looks, and a job that does the work, however long it takes."""

import json

import dagster as dg

from assets.catalogue import market_names
from assets.core import clock
from assets.core.figures import counted
from assets.core.market import Market
from assets.ledger.building import CheckFailed
from assets.ledger.locks import holding
from pipelines.alerts.alerter import Alerter
from pipelines.inbox.emptying import load_whole_files, made_due
from pipelines.inbox.folder import Inbox
from pipelines.inbox.patience import Sighting, watch
from pipelines.launching import launch
from pipelines.watching import file_stamp, is_held
from pipelines.workspace import Workspace

_CONFIG = {
    "market": str,
    "files": dg.Field(str, default_value="{}", description="JSON: the size and time at which each file was whole."),
}


def inbox_definitions(workspace: Workspace) -> dg.Definitions:
    @dg.op(config_schema=_CONFIG)
    def load_and_publish(context: dg.OpExecutionContext) -> None:
        current = workspace.afresh()
        market = current.market(context.op_config["market"])
        inbox, alerter = Inbox(current, market.name), Alerter(current, context.log.warning)
        try:
            with holding(inbox.lock, "another run on the inbox"):
                load_whole_files(inbox, market, json.loads(context.op_config["files"]), alerter, context.log)
                _publish(inbox, market, context)
        finally:
            alerter.look_over(market)
            alerter.send(patiently=True)

    @dg.job(description="Loads the files in a market's inbox, then starts its job on the dates that they made due.")
    def load_inbox() -> None:
        load_and_publish()

    @dg.sensor(
        name="inbox",
        job=load_inbox,
        minimum_interval_seconds=5,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Starts a run when the files in inbox/<market>/ have stopped changing.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        current = workspace.afresh()
        memory, requests = json.loads(context.cursor or "{}"), []
        for market in market_names(current.settings):
            inbox = Inbox(current, market)
            if is_held(inbox.lock):
                continue
            # A killed run may have loaded its files and published nothing.
            stamps = inbox.files() or ({inbox.debt.name: file_stamp(inbox.debt)} if inbox.debt.exists() else {})
            before = {name: Sighting(**sighting) for name, sighting in memory.get(market, {}).items()}
            seen, whole = watch(before, stamps, clock.now().timestamp(), current.settings.inbox.settle_seconds)
            memory[market] = {name: sighting.model_dump() for name, sighting in seen.items()}
            if whole:
                config = {"ops": {load_and_publish.name: {"config": {"market": market, "files": json.dumps(whole)}}}}
                requests.append(dg.RunRequest(run_config=config, tags={"market": market}))
        idle = None if requests else "No new file is whole."
        return dg.SensorResult(requests, skip_reason=idle, cursor=json.dumps(memory))

    return dg.Definitions(jobs=[load_inbox], sensors=[sensor])


def _publish(inbox: Inbox, market: Market, context: dg.OpExecutionContext) -> None:
    """In this process, which saves starting another. It is a run of its own in the UI."""
    try:
        request = made_due(inbox, market)
        if request and (run := launch(inbox.workspace, market, request, instance=context.instance)):
            added = counted(sum(len(published.revisions) for published in run.published), "new value")
            context.log.info("%s: published %s.", market.name, added)
    except CheckFailed:
        inbox.debt.unlink()  # The same inputs would fail again. The dates stay waiting, for the schedule.
        raise
    inbox.debt.unlink(missing_ok=True)
