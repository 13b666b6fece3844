"""Commands that publish. Each starts the market's Dagster job."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from assets.core.days import ALL_DAYS, Span, spanning, subtract
from assets.core.figures import counted
from pipelines.cli.console import progress, say, warn
from pipelines.cli.options import AnyMarket, From, MarketName, Reason, To, span_of, workspace_of
from pipelines.failures import plain_words
from pipelines.output import for_terminal
from pipelines.workspace import Workspace

if TYPE_CHECKING:
    from assets.core.market import Market
    from assets.ledger.publishing import Request
    from assets.operation.run import Run
    from pipelines.alerts.alerter import Alerter

_FINDINGS_LISTED = 20


def run(context: typer.Context, market_name: AnyMarket = None) -> None:
    """Publish every value that is due and not yet published."""
    workspace = workspace_of(context)
    with _alerting(workspace, "run") as alerter:
        markets = workspace.markets_with_data(market_name)
        if not markets:
            say(f"Nothing is due: nothing is loaded into {market_name or 'any market'} in {workspace.home}.")
        complete = [publish(workspace, market, None, alerter) for market in markets]
    raise typer.Exit(0 if all(complete) else 1)


def backfill(context: typer.Context, market_name: MarketName, first: From, last: To) -> None:
    """Publish a range of dates, in one Dagster run."""
    from assets.ledger.publishing import Request

    _publish_range(workspace_of(context), market_name, Request("backfill", span_of(first, last)))


def restate(context: typer.Context, market_name: MarketName, first: From, last: To, reason: Reason) -> None:
    """Revise the published values that today's inputs change, and those built on them."""
    from assets.ledger.publishing import Request

    _publish_range(workspace_of(context), market_name, Request("restate", span_of(first, last), reason))


def _publish_range(workspace: Workspace, market_name: str, request: "Request") -> None:
    market = workspace.market(market_name)
    workspace.require_data(market)
    with _alerting(workspace, request.action) as alerter:
        complete = publish(workspace, market, request, alerter)
    raise typer.Exit(0 if complete else 1)


@contextmanager
def _alerting(workspace: Workspace, command: str) -> Iterator["Alerter"]:
    """Alerts go out once every market is published, so that a slow service delays no price."""
    from pipelines.alerts.alerter import Alerter

    alerter = Alerter(workspace, warn)
    try:
        yield alerter
    except Exception as error:
        cause = plain_words(error) or f"{type(error).__name__}: {error}"
        alerter.tell_failure(f"{command} failed", cause)
        raise
    finally:
        alerter.send()


def publish(
    workspace: Workspace,
    market: "Market",
    request: "Request | None",
    alerter: "Alerter | None" = None,
    warnings_listed: int = 10,
) -> bool:
    """Run the job and say what came of it. False if a value is withheld or a check failed."""
    with progress(f"Planning {market.name}") as bar:
        from assets.ledger.building import CheckFailed
        from pipelines.launching import launch

        try:
            outcome = launch(workspace, market, request, bar.begin)
        except CheckFailed as failure:
            say(f"Error: {failure}")
            if alerter:
                alerter.tell_failure(f"{market.name}: a run failed", str(failure))
            return False
        finally:
            if alerter:
                alerter.look_over(market)
    _report(market, request, outcome)
    _report_warnings(outcome, warnings_listed)
    return _report_findings(workspace, market, request)


def _report(market: "Market", request: "Request | None", outcome: "Run | None") -> None:
    every = outcome.published if outcome else []
    added = sum(len(published.revisions) for published in every)
    dates = spanning(day for published in every for day in published.revisions["date"])
    if not outcome:
        say(f"{market.name}: nothing is due.")
    elif request and request.action == "restate":
        withdrawn = sum(len(published.revisions.filter(status="withdrawn")) for published in every)
        say(f"{market.name}: restated {counted(added, 'value')} for {dates}, {withdrawn:,} of them withdrawn.")
    else:
        say(f"{market.name}: published {counted(added, 'new value')} for {dates}.")

    for uncovered in (
        subtract(request.span, [outcome.calculation.span] if outcome else [])
        if request and request.action == "backfill"
        else ()
    ):
        warn(f"No file covers {uncovered}, so it is not due. If one does, load it with --since and --through.")
    if partial := [day for published in every for day in published.decision.candidates.partial["date"]]:
        dates = spanning(partial)
        those = f"{counted(len(partial), 'value')} ({dates}) whose window reaches back before the first covered day"
        if request:
            warn(f"Published {those}. The days before it count as days without trades.")
        else:
            say(f"Skipped {those}. `hubmark backfill` publishes those when asked.")


def _report_warnings(outcome: "Run | None", most: int) -> None:
    for made in (made for published in (outcome.published if outcome else ()) for made in published.decision.doubts):
        for sentence in made.sentences[:most]:
            warn(for_terminal(sentence))
        if made.total > most:
            say(f"... and {made.total - most:,} more. See the check {made.check} in `hubmark ui`.")


def _report_findings(workspace: Workspace, market: "Market", request: "Request | None") -> bool:
    import polars as pl

    from assets.ledger.findings import DRIFT, MISSING, UNCONFIRMED, WITHHELD, current
    from assets.ledger.status import summarised

    wording = {
        WITHHELD: "Withheld: {}: {}",
        MISSING: "Warning: no value for {}: {}",
        DRIFT: "Warning: drift in {}. On {}",
        UNCONFIRMED: "Warning: published, but today's inputs would withhold it: {}: {}",
    }
    asked = request.span if request else ALL_DAYS
    in_range = pl.col("date").is_between(asked.first, asked.last)
    found = current(workspace.ledger(market.name)).filter((pl.col("finding") != WITHHELD) | in_range)
    for _, rows in found.group_by("finding", maintain_order=True):
        summaries = list(summarised(rows))
        for status in summaries[:_FINDINGS_LISTED]:
            values = f"{status.subject}, {counted(status.number, 'value')}, {Span(status.first, status.last)}"
            say(wording[status.state].format(values, status.detail))
        if len(summaries) > _FINDINGS_LISTED:
            say("`hubmark status` lists the rest.")
    if DRIFT in found["finding"]:
        say(f"Published values stay. `hubmark impact {market.name}` lists the drift; `hubmark restate` revises it.")
    unfinished = [WITHHELD, UNCONFIRMED] if request and request.action == "restate" else [WITHHELD]
    return found.filter(in_range, pl.col("finding").is_in(unfinished)).is_empty()
