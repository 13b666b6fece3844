"""Commands that make something to look at: the site and the demo."""

from pathlib import Path

import polars as pl

from assets import demo
from assets.ledger import published
from hubmark.api.arguments import FilePath
from hubmark.api.base import refusing
from hubmark.api.publishing import Publishing
from hubmark.api.report import Report
from hubmark.api.viewing import SHOWN

_LATEST = {name: SHOWN[name] for name in ("index", "date", "value", "unit", "volume", "trades", "basis")}


class Serving(Publishing):
    @refusing
    def site(self, output: FilePath | None = None) -> Report:
        """Write the static site: by default into site/ in the workspace. Gives its `front_page`."""
        from pipelines.site.building import build_site

        self._progress("Writing the site", 0, 0)
        home = self._open()
        news = [] if home.path.exists() else home.new_workspace_notice()
        built = build_site(home, Path(output) if output else None)
        indices = f"{built.indices:,} {'index' if built.indices == 1 else 'indices'} of {', '.join(built.markets)}"
        holding = indices if built.indices else "no values yet: none is published whose publish_on day has come"
        row = {"front_page": str(built.front_page), "indices": built.indices}
        said = [*news, f"The site has {holding}. Open {built.front_page.as_uri()}"]
        return Report._of({"front_page": pl.String, "indices": pl.Int64}, [row], said)

    @refusing
    def demo(self) -> Report:
        """Fill the workspace with synthetic markets, publish them and write the site. Gives the latest values."""
        home = self._open()
        demo.refuse_real_data(home)
        rows, said, complete = [], home.new_workspace_notice(), True
        for market in demo.markets(home):
            said.append(f"{market.name}: loaded {demo.load(home, market):,} synthetic rows.")
            outcome = self._launch(home, market, None, None)
            said, complete = said + outcome.messages, complete and outcome.ok
            rows += published.select(home.ledger(market.name), published.Selection(latest_only=True))
        return Report._of(_LATEST, rows, [*said, *self.site().messages], complete)
