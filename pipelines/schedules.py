"""Each market's daily schedule."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import dagster as dg

from assets.core import clock
from assets.core.days import DAY
from assets.core.market import MIDNIGHT, Market
from assets.core.zones import zone
from assets.home import Home
from pipelines import jobs

_AFTER_THE_CLOSE = timedelta(minutes=5)
_DAYS_AHEAD = 3660


def cron_in_zone(at: time, timezone: str) -> tuple[list[str], str]:
    """Cron lines, and the zone for Dagster to read them in, that fire at this time of day by the pinned rules.

    Dagster goes by the system's rules. Where those differ, there is a line in UTC for each offset to come.
    """
    today = clock.now().date()
    pinned = [datetime.combine(today + DAY * n, at, zone(timezone)) for n in range(-1, _DAYS_AHEAD)]
    if all(moment.utcoffset() == moment.replace(tzinfo=ZoneInfo(timezone)).utcoffset() for moment in pinned):
        times = {at}
    else:
        times, timezone = {moment.astimezone(UTC).time() for moment in pinned}, "UTC"
    return [f"{each.minute} {each.hour} * * *" for each in sorted(times)], timezone


def is_time(tick: datetime, at: time, timezone: str) -> bool:
    """Whether a tick comes from the cron line of the offset that is in force."""
    day = tick.astimezone(zone(timezone)).date()
    return any(datetime.combine(each, at, zone(timezone)).timestamp() == tick.timestamp() for each in (day, day - DAY))


def daily_schedule(home: Home, market: Market) -> dg.ScheduleDefinition:
    closes = [commodity.close for commodity in market.commodities]
    at = (datetime.combine(date.min, MIDNIGHT if MIDNIGHT in closes else max(closes)) + _AFTER_THE_CLOSE).time()
    lines, timezone = cron_in_zone(at, market.timezone)

    # Every day: holidays are data, and the rules apply them.
    @dg.schedule(
        name=f"{market.identifier}_daily",
        cron_schedule=lines if len(lines) > 1 else lines[0],
        execution_timezone=timezone,
        job_name=jobs.job_name(market),
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="After the close, publishes every value that is due, including those of days that were missed.",
    )
    def daily(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if len(lines) > 1 and not is_time(context.scheduled_execution_time, at, market.timezone):
            return dg.SkipReason(f"It is not {at:%H:%M} in {market.timezone} at this time of year.")
        current = home.afresh()
        request = current.whatever_is_due(current.market(market.name))
        return jobs.run_request(market, request) if request else dg.SkipReason("No covered date is waiting.")

    return daily
