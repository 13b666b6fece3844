"""Reads from a market's ledger the facts that the administrator must be alerted to."""

from datetime import datetime, timedelta

import polars as pl

from assets.core.days import ALL_DAYS
from assets.engine.alerts import Topic
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.frames import fetch
from assets.ledger.values import findings
from assets.markets.built_in import BUILT_IN
from assets.publishing import proposals
from assets.workspace.service_settings import AlertSettings
from pipelines.alerts import messages

# Older events are not reported, so that switching alerts on does not report the events of past years.
MAX_EVENT_AGE = timedelta(days=7)
_RESTATEMENTS = """
SELECT batch_id, published_at, published_by, reason, len(refs) AS "values" FROM batches
WHERE action = 'restate' AND published_at > $since ORDER BY batch_id
"""
# The alert about a held value gives its warnings, so those are not reported again.
_WARNINGS = (
    "SELECT warning, text FROM warnings WHERE raised_at > $since AND state IN ('open', 'cleared') AND NOT has_held"
)
_ON_WEEKENDS = 'SELECT DISTINCT "index" FROM publications WHERE isodow(date) > 5'


def read_topics(ledger: Ledger, market: Market, settings: AlertSettings, now: datetime) -> list[Topic]:
    """Read the current facts of every alert topic. `Outbox.update` decides which of them are new."""
    since = now.replace(tzinfo=None) - MAX_EVENT_AGE
    input_alerts = BUILT_IN[market.name].input_alerts if market.name in BUILT_IN else {}
    with ledger.reading() as connection:
        inputs = Snapshot.take(ledger, market)
        found = findings.current(ledger)
        restated = fetch(connection, _RESTATEMENTS, since=since)
        warned = fetch(connection, _WARNINGS, since=since)
        held = proposals.held(ledger)
        own_inputs = {kind: inputs.read(kind.table, ALL_DAYS) for kind in input_alerts}
        weekend_indices = set(fetch(connection, _ON_WEEKENDS)["index"])
        worked_through = max(findings.calculated_dates(ledger), default=None)

    loaded = inputs.counting_loads.select("load_id", "loaded_at")
    furthest = (
        inputs.covered.join(loaded, on="load_id")
        .sort("last_day", "loaded_at", descending=[True, False])
        .unique("commodity", keep="first")
    )
    loaded_at = dict(furthest.select("commodity", "loaded_at").rows())
    progress = messages.Progress(inputs.coverage, loaded_at, worked_through, weekend_indices)
    lately = loaded.filter(pl.col("loaded_at") > since)
    return [
        *(input_alerts[kind](market, rows.join(lately, on="load_id")) for kind, rows in own_inputs.items()),
        messages.withheld(market, found.filter(finding=findings.WITHHELD)),
        messages.missing(market, found.filter(finding=findings.MISSING)),
        messages.held(market, held),
        messages.warnings(market, warned),
        messages.drift(market, found.filter(pl.col("finding").is_in([findings.DRIFT, findings.UNCONFIRMED]))),
        messages.restatements(market, restated),
        messages.overdue(market, progress, timedelta(hours=settings.overdue_hours), now),
    ]
