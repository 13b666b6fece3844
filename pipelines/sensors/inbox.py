"""Declares the sensor that starts a run when files have arrived in an inbox."""

import json

import dagster as dg

from assets.core import clock
from assets.workspace.home import Home
from pipelines.inbox.folder import Inbox
from pipelines.inbox.settling import Sighting, watch
from pipelines.polling import is_lock_taken


def inbox_sensor(home: Home, load_inbox: dg.JobDefinition) -> dg.SensorDefinition:
    @dg.sensor(
        name="inbox",
        job=load_inbox,
        minimum_interval_seconds=5,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Starts a run when the files in inbox/<market>/ have stopped changing.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        current = home.reloaded()
        memory, requests = json.loads(context.cursor or "{}"), []
        for market in current.settings.market_names:
            inbox = Inbox(current, market)
            if is_lock_taken(inbox.lock):
                continue
            # Even with no file, work may remain: a killed run may have loaded its files and published nothing.
            stamps = inbox.files() or inbox.unfinished()
            before = {name: Sighting(**sighting) for name, sighting in memory.get(market, {}).items()}
            seen, whole = watch(before, stamps, clock.now().timestamp(), current.settings.inbox.settle_seconds)
            memory[market] = {name: sighting.model_dump() for name, sighting in seen.items()}
            if whole:
                config = {"ops": {load_inbox.nodes[0].name: {"config": {"market": market, "files": json.dumps(whole)}}}}
                requests.append(dg.RunRequest(run_config=config, tags={"market": market}))
        idle = None if requests else "No new file is ready to load."
        return dg.SensorResult(requests, skip_reason=idle, cursor=json.dumps(memory))

    return sensor
