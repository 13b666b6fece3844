"""These methods publish values. Each starts the market's Dagster job, unless nothing is due or it is a dry run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from assets.core.market import Market
from assets.core.messages import warnings
from assets.core.refusals import plain_words
from assets.home import Home
from assets.ledger.building import CheckFailed
from assets.ledger.connections import is_locked
from assets.publishing.messages import messages
from assets.publishing.outcome import Outcome, nothing_due
from assets.publishing.request import Request
from hubmark.api.arguments import Day, reason_of, span_of
from hubmark.api.base import Commands, refusing
from hubmark.api.report import Report
from hubmark.api.viewing import SHOWN
from pipelines.alerts.alerter import Alerter


class Publishing(Commands):
    @refusing
    def run(self, market: str | None = None, *, dry_run: bool = False) -> Report:
        """Publish every value that is due, and return those values. With `dry_run`, only return them."""
        home = self._open()
        report = self._publish(home, lambda: _unlocked_first(home, market), None, dry_run)
        if not report.messages:
            report.messages = [f"Nothing is due: nothing is loaded into {market or 'any market'} in {home.path}."]
        return report

    @refusing
    def backfill(self, market: str, first: Day, last: Day, *, dry_run: bool = False) -> Report:
        """Publish the values of a range of dates.

        Unlike `run`, this also publishes values whose window starts before the first day that a file covers.
        """
        return self._publish_range(market, Request("backfill", span_of(first, last)), dry_run)

    @refusing
    def restate(self, market: str, first: Day, last: Day, *, reason: str, dry_run: bool = False) -> Report:
        """Revise the published values that today's inputs change, and the values that are built on them."""
        return self._publish_range(market, Request("restate", span_of(first, last), reason_of(reason)), dry_run)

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
        return Report._of(SHOWN, rows, said, all(outcome.ok for outcome in outcomes))

    def _launch(self, home: Home, market: Market, request: Request | None, alerter: Alerter | None) -> Outcome:
        """Run one market's Dagster job, and queue its alerts. Return a failed check as part of the outcome."""
        self._progress(f"Planning {market.name}", 0, 0)
        try:
            if request is None and home.whatever_is_due(market) is None:
                return nothing_due(home.ledger(market.name), market, None)
            from pipelines.runs import launch  # Dagster is slow to import.

            return launch(home, market, request, self._stages())
        except CheckFailed as failure:
            if alerter:
                alerter.tell_failure(f"{market.name}: a run failed", str(failure))
            return Outcome(market, request, failure=str(failure))
        finally:
            if alerter:
                alerter.look_over(market)


def _unlocked_first(home: Home, only: str | None) -> list[Market]:
    """List the markets with data, and put those whose database is locked last.

    A database that another program keeps open must not delay the other markets' prices.
    """
    return sorted(home.markets_with_data(only), key=lambda market: is_locked(home.ledger(market.name).path))


def _preview(home: Home, market: Market, request: Request | None) -> Outcome:
    wanted = request or home.whatever_is_due(market)
    if wanted is None:
        return nothing_due(home.ledger(market.name), market, None)
    return home.run_of(market, wanted, dry_run=True).preview()


@contextmanager
def _alerting(home: Home, command: str, troubles: list[str]) -> Iterator[Alerter]:
    """Yield an alerter, and send its alerts when the block ends, even if the block fails.

    Alerts are sent after every market is published, so that a slow alert service delays no price.
    """
    alerter = Alerter(home, troubles.append)
    try:
        yield alerter
    except Exception as error:
        alerter.tell_failure(f"{command} failed", plain_words(error) or f"{type(error).__name__}: {error}")
        raise
    finally:
        alerter.send()
