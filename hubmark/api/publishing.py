"""These methods publish values. Each starts the market's Dagster job, unless nothing is due or it is a dry run."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from assets.core.messages import warnings
from assets.core.refusals import message_for_user
from assets.engine.market import Market
from assets.ledger.storage.connections import is_locked
from assets.ledger.values.building import CheckFailed
from assets.publishing.messages import messages
from assets.publishing.outcome import Outcome, nothing_due
from assets.publishing.request import Request
from assets.publishing.run import Run
from assets.workspace.home import Home
from hubmark.api.arguments import Day, parse_reason, parse_span
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report
from hubmark.api.viewing import SHOW_COLUMNS
from pipelines.alerts.alerter import Alerter


class Publishing(Commands):
    @raises_refusals
    def run(self, market: str | None = None, *, dry_run: bool = False) -> Report:
        """Publish every value that is due, and return those values. With `dry_run`, only return them."""
        home = self._open()
        report = self._publish(home, lambda: _unlocked_first(home, market), None, dry_run)
        if not report.messages:
            report.messages = [f"Nothing is due: nothing is loaded into {market or 'any market'} in {home.path}."]
        return report

    @raises_refusals
    def backfill(self, market: str, first: Day, last: Day, *, dry_run: bool = False) -> Report:
        """Publish the values of a range of dates.

        Unlike `run`, this also publishes values whose window starts before the first day that a file covers.
        """
        return self._publish_range(market, Request("backfill", parse_span(first, last)), dry_run)

    @raises_refusals
    def restate(self, market: str, first: Day, last: Day, *, reason: str, dry_run: bool = False) -> Report:
        """Revise the published values that today's inputs change, and the values that are built on them."""
        return self._publish_range(market, Request("restate", parse_span(first, last), parse_reason(reason)), dry_run)

    def _publish_range(self, market: str, request: Request, dry_run: bool = False) -> Report:
        home = self._open()
        chosen = home.market(market)
        home.require_data(chosen)
        return self._publish(home, lambda: [chosen], request, dry_run)

    def _publish(
        self, home: Home, markets: Callable[[], list[Market]], request: Request | None, dry_run: bool
    ) -> Report:
        """Run or preview a request in each market, and report on them all. No request means whatever is due."""
        troubles: list[str] = []
        if dry_run:
            outcomes = [_preview(home, market, request) for market in markets()]
        else:
            with _alerting(home, request.action if request else "run", troubles) as alerter:
                outcomes = [self._launch(home, market, request, alerter) for market in markets()]
        said = [*(line for outcome in outcomes for line in messages(outcome, home.path)), *warnings(troubles)]
        rows = (row for outcome in outcomes for row in outcome.all_rows)
        report = Report._from_rows(SHOW_COLUMNS, rows, said, all(outcome.ok for outcome in outcomes))
        report._outcomes = outcomes
        return report

    def _launch(self, home: Home, market: Market, request: Request | None, alerter: Alerter | None) -> Outcome:
        """Run one market's Dagster job, and queue its alerts. Return a failed check as part of the outcome."""
        self._progress(f"Planning {market.name}", 0, 0)
        try:
            if request is None and home.request_for_due_dates(market) is None:
                return nothing_due(home.ledger(market.name), market, None)
            with _planned_if_backfill(home, market, request) as planned:
                from pipelines.runs import launch  # Dagster is slow to import.

                return launch(home, market, request, self._stage_reporter(), planned=planned)
        except CheckFailed as failure:
            if alerter:
                alerter.queue_failure(f"{market.name}: a run failed", str(failure))
            return Outcome(market, request, failure=str(failure))
        finally:
            if alerter:
                alerter.queue_new_alerts(market)


@contextmanager
def _planned_if_backfill(home: Home, market: Market, request: Request | None) -> Iterator[Run | None]:
    """Lock the market and plan a backfill, so that a long one can calculate while Dagster starts.

    For any other request, yield None. Planning a `run` may publish a restatement, which must wait for Dagster.
    """
    if request is None or request.action != "backfill":
        yield None
        return
    home.require_data(market)
    with home.ledger(market.name).exclusively():
        run = home.plan_run(market, request, str(uuid.uuid4()))
        with run.working_ahead():
            yield run


def _unlocked_first(home: Home, only: str | None) -> list[Market]:
    """List the markets with data, and put those whose database is locked last.

    A database that another program keeps open must not delay the other markets' prices.
    """
    return sorted(home.markets_with_data(only), key=lambda market: is_locked(home.ledger(market.name).path))


def _preview(home: Home, market: Market, request: Request | None) -> Outcome:
    wanted = request or home.request_for_due_dates(market)
    if wanted is None:
        return nothing_due(home.ledger(market.name), market, None)
    return home.plan_run(market, wanted, dry_run=True).preview()


@contextmanager
def _alerting(home: Home, command: str, troubles: list[str]) -> Iterator[Alerter]:
    """Yield an alerter, and send its alerts when the block ends, even if the block fails.

    Alerts are sent after every market is published, so that a slow alert service delays no price.
    """
    alerter = Alerter(home, troubles.append)
    try:
        yield alerter
    except Exception as error:
        alerter.queue_failure(f"{command} failed", message_for_user(error) or f"{type(error).__name__}: {error}")
        raise
    finally:
        alerter.send()
