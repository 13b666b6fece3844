"""This module has the `site` and `demo` methods."""

from pathlib import Path

import polars as pl

from assets.core.figures import counted
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.storage.connections import reading_copies
from assets.ledger.values import findings, published
from assets.markets.synthetic import DAYS
from assets.publishing.messages import messages
from assets.publishing.outcome import HELD
from assets.publishing.request import Request
from assets.workspace import demo
from assets.workspace.home import Home
from hubmark.api.arguments import FilePath
from hubmark.api.base import raises_refusals
from hubmark.api.publishing import Publishing
from hubmark.api.report import Report
from hubmark.api.viewing import SHOW_COLUMNS

_LATEST = {name: SHOW_COLUMNS[name] for name in ("index", "date", "value", "unit", "volume", "trades", "basis")}


class Serving(Publishing):
    @raises_refusals
    def site(self, output: FilePath | None = None) -> Report:
        """Write the static site into `output`, or else into site/ in the workspace.

        The report gives the path of the `front_page`, and the number of `indices`.
        """
        from pipelines.site.building import build_site

        self._progress("Writing the site", 0, 0)
        home = self._open()
        news = [] if home.path.exists() else home.new_workspace_notice()
        with reading_copies():  # A database that another program keeps open must not delay the other markets.
            built = build_site(home, Path(output) if output else None)
        indices = f"{built.indices:,} {'index' if built.indices == 1 else 'indices'} of {', '.join(built.markets)}"
        holding = indices if built.indices else "no values yet: no published value has reached its publish_on day"
        row = {"front_page": str(built.front_page), "indices": built.indices}
        said = [*news, f"The site has {holding}. Open {built.front_page.as_uri()}"]
        return Report._from_rows({"front_page": pl.String, "indices": pl.Int64}, [row], said)

    @raises_refusals
    def demo(self) -> Report:
        """Fill the workspace with synthetic markets, publish them, and write the site.

        Some values are corrected, and one is held for review. The report has the latest value of each index.
        """
        home = self._open()
        demo.refuse_real_data(home)
        rows, said, complete = [], home.new_workspace_notice(), True
        for market in demo.markets(home):
            said.append(f"{market.name}: loaded {demo.load(home, market):,} synthetic rows.")
            outcome = self._launch(home, market, None, alerter=None)
            said += messages(outcome, home.path, most_warnings=1)
            complete &= not outcome.failure and outcome.in_state(findings.WITHHELD).is_empty()
            if not outcome.failure and demo.load_correction(home, market):
                said += _restate_demo_values(home, market)
            rows += published.select(home.ledger(market.name), published.RowFilter(latest_only=True))
        home = demo.turn_holds_on(home)
        for market in demo.markets(home):
            if demo.load_day_with_mistake(home, market):
                said += _hold_demo_value(home, market)
        return Report._from_rows(_LATEST, rows, [*said, *self.site().messages], complete)


def _restate_demo_values(home: Home, market: Market) -> list[str]:
    """Restate the values that the demo's late ruling changes, without Dagster. Return a message if there are any."""
    request = Request("restate", DAYS, "a trade was cancelled after its values were published")
    with home.ledger(market.name).exclusively():
        run = home.plan_run(market, request)
        run.publish_all()
    if not (revised := len(run.revisions[INDICES])):
        return []
    return [f"{market.name}: corrected {counted(revised, 'value')}, because a trade was excluded after publication."]


def _hold_demo_value(home: Home, market: Market) -> list[str]:
    """Run the market so that the demo's mis-keyed price is held, and return a message for each held value.

    This does not use Dagster, whose overhead would take longer than the calculation of this one value.
    """
    ledger = home.ledger(market.name)
    with ledger.exclusively():
        if (request := home.request_for_due_dates(market)) is None:
            return []
        held = home.plan_run(market, request).publish_all().in_state(HELD).filter(date=demo.MISTAKE_DAY)
    return [
        f"Held for review: {index} of {day}, which counts a mis-keyed price."
        for index, day in held["index", "date"].rows()
    ]
