"""Reads from a market's ledger the facts that the administrator must be alerted to."""

from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from assets.core.days import ALL_DAYS
from assets.engine.alerts import Message, Topic
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.frames import fetch
from assets.ledger.values import findings
from assets.markets.built_in import BUILT_IN
from assets.publishing import proposals
from assets.publishing.overdue import overdue
from assets.workspace.desk_settings import DeskSettings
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
_DESK_PAGES = {"held": "review", "warnings": "review", "drift": "corrections", "restated": "corrections"}


def read_topics(
    ledger: Ledger, market: Market, settings: AlertSettings, desk: DeskSettings, now: datetime
) -> list[Topic]:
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
        late = overdue(inputs, market, timedelta(hours=settings.overdue_hours), now)

    lately = inputs.counting_loads.select("load_id", "loaded_at").filter(pl.col("loaded_at") > since)
    topics = [
        *(input_alerts[kind](market, rows.join(lately, on="load_id")) for kind, rows in own_inputs.items()),
        messages.withheld(market, found.filter(finding=findings.WITHHELD)),
        messages.missing(market, found.filter(finding=findings.MISSING)),
        messages.held(market, held),
        messages.warnings(market, warned),
        messages.drift(market, found.filter(pl.col("finding").is_in([findings.DRIFT, findings.UNCONFIRMED]))),
        messages.restatements(market, restated),
        messages.overdue(market, late),
    ]
    return [_with_link(topic, desk.link(_DESK_PAGES.get(topic.name, ""))) for topic in topics]


def _with_link(topic: Topic, link: str | None) -> Topic:
    """Add the address of the desk to the last line of a topic's message. That line is kept if the message is cut."""

    def compose(rows: pl.DataFrame) -> Message:
        message = topic.compose(rows)
        return Message(message.title, f"{message.body} In the desk: {link}")

    return replace(topic, compose=compose) if link else topic
