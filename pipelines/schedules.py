"""Each market's daily schedule."""

from datetime import date, datetime, timedelta

import dagster as dg

from assets.core.market import MIDNIGHT, Market
from pipelines import jobs
from pipelines.workspace import Workspace

_AFTER_THE_CLOSE = timedelta(minutes=5)


def daily_schedule(workspace: Workspace, market: Market) -> dg.ScheduleDefinition:
    closes = [commodity.close for commodity in market.commodities]
    at = datetime.combine(date.min, MIDNIGHT if MIDNIGHT in closes else max(closes)) + _AFTER_THE_CLOSE

    # Every day: holidays are data, and the rules apply them.
    @dg.schedule(
        name=f"{market.identifier}_daily",
        cron_schedule=f"{at.minute} {at.hour} * * *",
        execution_timezone=market.timezone,
        job_name=jobs.job_name(market),
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="After the close, publishes every value that is due, including those of days that were missed.",
    )
    def daily() -> dg.RunRequest | dg.SkipReason:
        current = workspace.afresh()
        request = jobs.whatever_is_due(current, current.market(market.name))
        return jobs.run_request(market, request) if request else dg.SkipReason("No covered date is waiting.")

    return daily
