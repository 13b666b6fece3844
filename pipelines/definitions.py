"""Collects all the Dagster definitions of a workspace."""

from collections.abc import Mapping, Sequence

import dagster as dg

from assets.workspace.home import Home
from pipelines.assets import site_asset
from pipelines.index_assets import index_specs
from pipelines.jobs import site_job
from pipelines.ops import inbox_job
from pipelines.retention import retention_definitions
from pipelines.runs import market_definitions
from pipelines.schedules import daily_schedule
from pipelines.sensors.alerts import alert_sensors
from pipelines.sensors.heartbeat import heartbeat_sensor
from pipelines.sensors.inbox import inbox_sensor
from pipelines.sensors.site import site_sensor
from pipelines.sensors.waiting import waiting_sensor


def build_definitions(
    home: Home, upstream: Mapping[str, Sequence[dg.AssetKey]] | None = None, owners: Sequence[str] = ()
) -> dg.Definitions:
    """Build a workspace's definitions. `upstream` has a team's own assets, by the market whose inputs they load."""
    markets, load_inbox = home.markets(), inbox_job(home)
    sensors = [inbox_sensor(home, load_inbox), *alert_sensors(home), site_sensor(home), heartbeat_sensor(home)]
    shared = dg.Definitions(
        assets=[site_asset(home, owners), *(spec for market in markets for spec in index_specs(market, owners))],
        jobs=[load_inbox, site_job(home)],
        schedules=[daily_schedule(home, market) for market in markets],
        sensors=[*sensors, waiting_sensor(home)],
    )
    of_markets = (market_definitions(home, one, (upstream or {}).get(one.name, ()), owners) for one in markets)
    return dg.Definitions.merge(shared, *of_markets, retention_definitions(home))


@dg.definitions
def defs() -> dg.Definitions:
    """Build the code location for the workspace that HUBMARK_HOME names.

    The executor is set here because a backfill that is started from the UI uses the code location's executor.
    """
    return dg.Definitions.merge(dg.Definitions(executor=dg.in_process_executor), build_definitions(Home.at()))
