"""Declares the sensor that keeps the check `nothing_waits` true between runs.

A value becomes overdue because no run happens, and a ruling can accept drift without a run.
"""

import json
from collections.abc import Sequence
from contextlib import suppress

import dagster as dg

from assets.core import clock
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.storage import chain
from assets.ledger.storage.locks import Busy, without_waiting
from assets.workspace.home import Home
from pipelines import metadata, waiting
from pipelines.polling import SECONDS_BETWEEN_LOOKS, is_busy, ledger_stamp
from pipelines.run_tags import FINISHED, workspace_tags

_RUNS_SEARCHED = 20


def waiting_sensor(home: Home) -> dg.SensorDefinition:
    markets = home.markets()

    @dg.sensor(
        minimum_interval_seconds=30,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Updates the check nothing_waits between runs, as when a value becomes overdue.",
    )
    def what_waits(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        current, memory, events = home.reloaded(), json.loads(context.cursor or "{}"), []
        own = dg.RunsFilter(statuses=FINISHED, tags=workspace_tags(home))
        finished = [record.dagster_run for record in context.instance.get_run_records(own, limit=_RUNS_SEARCHED)]
        for defined in (market for market in markets if market.name in current.settings.market_names):
            name = defined.name
            ledger, before = current.ledger(name), memory.get(name, {})
            stamp = f"{ledger_stamp(ledger, current.settings_file)} {_last_run(finished, defined)}"
            look = f"{stamp} {clock.now().timestamp() // SECONDS_BETWEEN_LOOKS}"
            if not ledger.exists() or before.get("look") == look or is_busy(ledger):
                continue
            with suppress(Busy), without_waiting():
                market = current.market(name)
                found = waiting.what_waits(current, market)
                # A run may have reported another result, or skipped the check. So the same result is reported again.
                memory[name] = {"look": look, "result": chain.digest([stamp, found])}
                if before.get("result") != memory[name]["result"]:
                    key, verdict = metadata.asset_key(market, INDICES.table), waiting.verdict(current, market, found)
                    events.append(dg.AssetCheckEvaluation(asset_key=key, check_name=waiting.NAME, **verdict))
        idle = None if events else "Nothing has changed."
        return dg.SensorResult(skip_reason=idle, asset_events=events, cursor=json.dumps(memory))

    return what_waits


def _last_run(runs: Sequence[dg.DagsterRun], market: Market) -> str | None:
    """Return the id of the first of `runs` that had planned the market's check."""
    key, job = metadata.asset_key(market, INDICES.table), metadata.job_name(market)
    return next((run.run_id for run in runs if run.job_name == job or key in (run.asset_selection or ())), None)
