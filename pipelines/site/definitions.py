"""The site in Dagster: an asset, its job, and a sensor that keeps it up to date."""

from functools import cache

import dagster as dg
from pydantic import BaseModel

from assets.core import clock
from assets.core.journals import INDICES
from pipelines import metadata
from pipelines.site import edition
from pipelines.site.folder import edition_in
from pipelines.watching import Tries, is_busy, is_held, ledger_stamp
from pipelines.workspace import Workspace

# Every time zone's midnight falls on a quarter of an hour.
_QUARTER_HOUR_SECONDS = 900


class _Memory(BaseModel):
    stamps: dict[str, str] = {}
    editions: dict[str, str] = {}
    wanted: str = ""
    tries: Tries = Tries()


def site_definitions(workspace: Workspace) -> dg.Definitions:
    @dg.asset(
        deps=[metadata.asset_key(market, INDICES.table) for market in workspace.markets()],
        group_name="for_readers",
        kinds={"html"},
        description="The static site, with every value whose publish_on day has come.",
    )
    def site() -> dg.MaterializeResult[None]:
        from pipelines.site.building import build_site

        built = build_site(workspace.afresh())
        return dg.MaterializeResult(
            metadata={"path": dg.MetadataValue.path(built.front_page), "indices": built.indices}
        )

    job = dg.define_asset_job("build_site", [site], description="Writes the static site.")

    @dg.sensor(
        job=job,
        minimum_interval_seconds=10,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Rebuilds the site when values are published, a publish_on day comes, or the settings change.",
    )
    def site_is_stale(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        memory = _Memory.model_validate_json(context.cursor or "{}")
        if _should_build(workspace.afresh(), memory):
            return dg.SensorResult([dg.RunRequest()], cursor=memory.model_dump_json())
        return dg.SensorResult(skip_reason="There is nothing new to show.", cursor=memory.model_dump_json())

    return dg.Definitions(assets=[site], jobs=[job], sensors=[site_is_stale])


def _should_build(workspace: Workspace, memory: _Memory) -> bool:
    """It opens a database only if its file has changed, or a day may have begun."""
    now, ledgers = clock.now(), workspace.ledgers()
    on_record = cache(workspace.markets_on_record)
    for ledger in ledgers:
        stamp = f"{ledger_stamp(ledger, workspace.settings_file)} {now.timestamp() // _QUARTER_HOUR_SECONDS}"
        if memory.stamps.get(ledger.market) != stamp and not is_busy(ledger):
            for market in (found for found in on_record() if found.name == ledger.market):
                memory.editions[market.name] = edition.market_edition(workspace, market, now)
            memory.stamps[ledger.market] = stamp
    editions = {ledger.market: memory.editions.get(ledger.market, "") for ledger in ledgers}
    wanted, built = edition.edition(workspace, editions), edition_in(edition.default_folder(workspace))
    if wanted != memory.wanted or wanted == built:
        memory.wanted, memory.tries = wanted, Tries()
    if wanted == built or not (built or any(editions.values())):
        return False
    if is_held(edition.site_lock(workspace)) or not memory.tries.are_due(now.timestamp()):
        return False
    memory.tries = memory.tries.another(now.timestamp())
    return True
