"""Declares each market's daily schedule."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import dagster as dg

from assets.core import clock
from assets.core.days import DAY
from assets.core.zones import zone
from assets.engine.market import Market
from assets.ledger.storage.locks import Busy, without_waiting
from assets.workspace.home import Home
from pipelines import jobs, metadata
from pipelines.inbox.folder import Inbox

_AFTER_THE_CLOSE = timedelta(minutes=5)
_DAYS_AHEAD = 3660


def cron_in_zone(times: Collection[time], timezone: str) -> tuple[list[str], str]:
    """Return cron lines that fire at these local times, and the time zone in which Dagster must read them.

    hubmark uses its pinned time-zone rules, but Dagster uses the system's. If the two differ in the next ten years, the
    lines are in UTC, with one line for each offset in those years. For example, 20:05 in a zone that is at UTC-7 in
    winter and UTC-6 in summer gives lines for 02:05 and 03:05 UTC. `is_daily_run_time` then says which tick to use on
    each date.
    """
    today = clock.now().date()
    pinned = [datetime.combine(today + DAY * n, at, zone(timezone)) for n in range(-1, _DAYS_AHEAD) for at in times]
    if any(moment.utcoffset() != moment.replace(tzinfo=ZoneInfo(timezone)).utcoffset() for moment in pinned):
        times, timezone = {moment.astimezone(UTC).time() for moment in pinned}, "UTC"
    return [f"{each.minute} {each.hour} * * *" for each in sorted(times)], timezone


def _due_at(market: Market, day: date) -> datetime:
    """Return the local time at which the day's run starts: five minutes after the market's last close."""
    return max(commodity.ends_at(day) for commodity in market.commodities) + _AFTER_THE_CLOSE


def is_daily_run_time(tick: datetime, market: Market) -> bool:
    """Return whether a tick is at the right time for its date.

    A schedule has several cron lines if the close or the UTC offset changes. All of them fire every day, but only one
    matches the close and the offset that apply on that date.
    """
    day, local = market.local(tick).date(), zone(market.timezone)
    return any(_due_at(market, each).replace(tzinfo=local).timestamp() == tick.timestamp() for each in (day, day - DAY))


def daily_schedule(home: Home, market: Market) -> dg.ScheduleDefinition:
    yesterday = market.local(clock.now()).date() - DAY
    days = [yesterday, *(change.since for change in market.changes if change.since > yesterday)]
    lines, timezone = cron_in_zone({_due_at(market, day).time() for day in days}, market.timezone)

    # The schedule fires on holidays too. Holidays are input data, and the market's rules apply them.
    @dg.schedule(
        name=f"{market.identifier}_daily",
        cron_schedule=lines if len(lines) > 1 else lines[0],
        execution_timezone=timezone,
        job_name=metadata.job_name(market),
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="After the close, publishes every value that is due, including those of days that were missed.",
    )
    def daily(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if len(lines) > 1 and not is_daily_run_time(context.scheduled_execution_time, market):
            return dg.SkipReason(f"On this date, it is not five minutes after the close in {market.timezone}.")
        current = home.reloaded()
        try:
            with without_waiting():
                request = current.request_for_due_dates(current.market(market.name))
        except Busy as busy:  # A tick must not wait for a lock, so the work passes to the inbox's job, which can.
            Inbox(current, market.name).note_missed_schedule()
            return dg.SkipReason(f"{busy} The job load_inbox will publish what is due.")
        return jobs.run_request(market, request) if request else dg.SkipReason("No date is due for a run.")

    return daily
