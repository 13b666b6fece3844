"""Declares the sensor that keeps the site up to date."""

from contextlib import suppress

import dagster as dg
from pydantic import BaseModel

from assets.core import clock
from assets.ledger.audit.replay import last_recipe
from assets.ledger.storage.locks import Busy, without_waiting
from assets.workspace.home import Home
from pipelines.jobs import SITE_JOB
from pipelines.polling import Tries, is_busy, is_lock_taken, ledger_stamp
from pipelines.site import fingerprint
from pipelines.site.folder import fingerprint_in

# A new day can add values to the site. In every time zone, midnight is on a quarter of an hour in UTC.
_QUARTER_HOUR_SECONDS = 900


class _SiteCursor(BaseModel):
    """The sensor's cursor: each market's stamp and fingerprint, and the tries to build the `wanted` fingerprint."""

    stamps: dict[str, str] = {}
    fingerprints: dict[str, str] = {}
    wanted: str = ""
    tries: Tries = Tries()


def site_sensor(home: Home) -> dg.SensorDefinition:
    @dg.sensor(
        job_name=SITE_JOB,
        minimum_interval_seconds=10,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Rebuilds the site when values are published, a publish_on day comes, or the settings change.",
    )
    def site_is_stale(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        memory = _SiteCursor.model_validate_json(context.cursor or "{}")
        if _should_build(home.reloaded(), memory):
            return dg.SensorResult([dg.RunRequest()], cursor=memory.model_dump_json())
        return dg.SensorResult(skip_reason="There is nothing new to show.", cursor=memory.model_dump_json())

    return site_is_stale


def _should_build(home: Home, memory: _SiteCursor) -> bool:
    """Return whether to start a build of the site now, and update `memory`.

    A database is opened only if its files or the settings have changed, or if a new day may have begun.
    """
    now, ledgers = clock.now(), home.ledgers()
    for ledger in ledgers:
        stamp = f"{ledger_stamp(ledger, home.settings_file)} {now.timestamp() // _QUARTER_HOUR_SECONDS}"
        if memory.stamps.get(ledger.market) != stamp and not is_busy(ledger):
            with suppress(Busy), without_waiting():
                if ledger.market in home.settings.market_names or last_recipe(ledger):
                    [market] = home.markets_on_record(ledger.market)
                    memory.fingerprints[market.name] = fingerprint.of_market(home, market, now)
                memory.stamps[ledger.market] = stamp
    fingerprints = {ledger.market: memory.fingerprints.get(ledger.market, "") for ledger in ledgers}
    wanted, built = fingerprint.of_site(home, fingerprints), fingerprint_in(fingerprint.default_folder(home))
    if wanted != memory.wanted or wanted == built:
        memory.wanted, memory.tries = wanted, Tries()
    if wanted == built or not (built or any(fingerprints.values())):
        return False
    if is_lock_taken(fingerprint.site_lock(home)) or not memory.tries.are_due(now.timestamp()):
        return False
    memory.tries = memory.tries.another(now.timestamp())
    return True
