"""This module has the lists of values, the page of one value, and its evidence."""

from datetime import date

import polars as pl
from starlette.responses import Response

from assets.core import wording
from assets.core.days import ALL_DAYS, Span
from assets.core.refusals import Refusal
from assets.engine.explanation import one_value
from assets.engine.market import Market, Row
from assets.ledger.values import findings, published
from assets.publishing import proposals
from assets.workspace.home import Home
from hubmark.api.all_commands import AllCommands
from hubmark.api.arguments import day_of
from hubmark.api.explanation import Explanation
from hubmark.desk.downloads import download
from hubmark.desk.results import Result
from hubmark.desk.visit import Visit
from hubmark.evidence import explain_page
from hubmark.output import SUFFIXES
from hubmark.review_page.plots import Point, plot_by_date

_ROWS_OF_OTHER_EVIDENCE = 400


def latest_values(home: Home, market: Market) -> list[Row]:
    """List the latest published values of each index, with the latest date first."""
    rows = published.select(home.ledger(market.name), published.RowFilter(latest_only=True))
    return sorted(rows, key=lambda row: row["date"], reverse=True)


def list_page(visit: Visit) -> Response:
    """Show the latest value of every index or, if the field `index` is given, the history of that index."""
    home = visit.home
    if (index := visit.optional("index")) is None:
        markets = home.markets_with_data(visit.optional("market"))
        return visit.render("indices", markets=[(market, latest_values(home, market)) for market in markets])
    market = home.market_that_published(index := index.upper())
    home.require_data(market)
    rows = published.select(home.ledger(market.name), published.RowFilter([index], ALL_DAYS))[::-1]
    paging = visit.paging(len(rows))
    rows = rows[paging.start : paging.stop]
    by_date = {row["date"]: row["value"] for row in rows if row["value"] is not None}
    points = [Point(day.toordinal(), by_date[day], "plain", f"{wording.day(day)}: {by_date[day]}") for day in by_date]
    plot = plot_by_date(points) if len(points) > 1 else None
    return visit.render("history", market=market, index=index, rows=rows, paging=paging, plot=plot)


def value_page(visit: Visit) -> Response:
    index, day, period, revision = _which_value(visit)
    market = visit.home.market_that_published(index)
    seen = visit.position(market)
    visit.home.require_data(market)
    ledger = visit.home.ledger(market.name)
    revisions = published.select(ledger, published.RowFilter([index], Span(day, day), all_revisions=True))
    shown = {"market": market, "seen": seen, "index": index, "day": day}

    def explain(workspace: AllCommands) -> Explanation:
        workspace._progress("Calculating the value again", 0, 0)
        return workspace.explain(index, day, period=period, revision=revision)

    try:
        explanation = visit.calculate(f"Explaining {index}", (seen, index, day, period, revision), explain)
    except Refusal as refusal:
        held = proposals.held(ledger).filter(series=index, date=day).to_dicts()
        periods = sorted({(row["period_start"], row["period_end"]) for row in (*revisions, *held)})
        return visit.render("no_value", 200, **shown, period=period, why=str(refusal), periods=periods)
    account = explanation._account
    trades, start = explain_page.trades_for_reading(account), account.value["period_start"]
    paging, ref = visit.paging(len(trades)), one_value(account.value)["ref"].item()
    drift = findings.current(ledger).filter(finding=findings.DRIFT, ref=ref)
    return visit.render(
        "value",
        200,
        **shown,
        period=start,
        account=account,
        explanation=explanation,
        facts=explain_page.facts(account),
        trades=explain_page.plain_rows(trades[paging.start : paging.stop]),
        counted=trades.select(pl.col("counted").sum()).item(),
        paging=paging,
        tables={
            name: (explain_page.plain_rows(rows.head(_ROWS_OF_OTHER_EVIDENCE)), len(rows))
            for name, rows in explanation.tables.items()
            if len(rows)
        },
        drift=next(iter(drift["detail"]), None),
        sources=explain_page.sources(account),
        revisions=[row for row in revisions if row["period_start"] == start],
    )


def download_evidence(visit: Visit) -> Response:
    index, day, period, revision = _which_value(visit)
    suffix, public = f".{visit.text('format')}", bool(visit.optional("public"))
    if suffix not in SUFFIXES:
        raise Refusal(f"format: found {suffix[1:]!r}, expected one of {', '.join(one[1:] for one in SUFFIXES)}")
    return download(
        f"{index}-{day}-{'public' if public else 'internal'}",
        suffix,
        lambda path: visit.workspace.explain(index, day, period=period, revision=revision, public=public, output=path),
    )


def determine(visit: Visit) -> Response:
    index, day, period, _ = _which_value(visit)
    market, override = visit.market, bool(visit.optional("override"))
    figure, reason = visit.text("value").strip(), visit.text("reason")
    if index not in market.indices:
        raise Refusal(f"{market.name} has no index {index!r}.")

    def determine_and_publish(workspace: AllCommands, result: Result) -> None:
        report = result.add(workspace.determine(index, day, figure, reason=reason, period=period, override=override))
        scope = "whatever the rules give" if override else "only if the value has nothing to average or is withheld"
        result.done.append(f"Entry {report['load_id'][0]} sets {index} of {day} to {figure}. It applies {scope}.")
        result.add(workspace.run(market.name))

    return visit.change(f"{'Override' if override else 'Determine'} {index} of {day}", determine_and_publish)


def _which_value(visit: Visit) -> tuple[str, date, date | None, int | None]:
    day = day_of(visit.text("date"), "date")
    return visit.text("index").strip().upper(), day, visit.day("period"), visit.optional_number("revision")
