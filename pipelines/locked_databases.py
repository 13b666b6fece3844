"""What the schedules and the site do while another program has a market's database open."""

from typing import Any

import dagster as dg

from assets.ledger.connections import reading_copies
from assets.ledger.locks import Busy, without_waiting
from pipelines.inbox.folder import Inbox


def never_waiting(schedule: dg.ScheduleDefinition, inbox: Inbox) -> dg.ScheduleDefinition:
    """A tick that cannot read the market leaves its work to the inbox's job, which can wait."""

    @dg.schedule(
        name=schedule.name,
        cron_schedule=schedule.cron_schedule,
        execution_timezone=schedule.execution_timezone,
        job_name=schedule.job_name,
        default_status=schedule.default_status,
        description=schedule.description,
    )
    def tick(context: dg.ScheduleEvaluationContext) -> Any:
        try:
            with without_waiting():
                return schedule(context)
        except Busy as busy:
            inbox.note_missed_schedule()
            return dg.SkipReason(f"{busy} The job load_inbox will publish what is due.")

    return tick


def from_copies(site: dg.AssetsDefinition) -> dg.AssetsDefinition:
    """The site shows every market, so one that is locked would hold up the others' values."""

    @dg.multi_asset(name=site.op.name, specs=list(site.specs))
    def build() -> Any:
        with reading_copies():
            return site()

    return build
