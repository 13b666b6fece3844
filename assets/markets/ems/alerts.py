"""This module writes the alerts about force majeure: one for the administrator, and one for each participant.

A participant's message gives its own row of a statement, and nothing from any other participant's row.
"""

from collections.abc import Sequence
from datetime import date

import polars as pl

from assets.core.days import Span, spanning
from assets.core.figures import trimmed
from assets.engine.alerts import AGE_OF_HISTORY, Message, Topic, compose_message
from assets.engine.market import Market, Row
from assets.markets.ems.force_majeure import STATEMENTS

_QUANTITIES, _MONEY = ("position_before", "reduction", "position_after"), ("vwap", "amount")
_ROLES = {
    "claimant": "Your claim is accepted.",
    "affected": "Another participant's claim reduces your position.",
    "rejected": "Your claim is rejected: {reason}.",
}


def compose_statement_message(row: Row) -> Message:
    """Write the message for one participant's row of a statement.

    Each figure is labelled with its column's description, because that has the market's units.
    """
    withdrawn, restated = row["status"] == "withdrawn", row["revision"] > 1
    news = " withdrawn" if withdrawn else " restated" if restated else ""
    title = f"force majeure{news}: delivery on {row['delivery_day']}"
    lines = [f"To {row['participant']}, on certificate {row['certificate_id']}, received on {row['date']}."]
    if withdrawn:
        return Message(title, "\n".join([*lines, "Your statement is withdrawn: nothing in it applies any longer."]))
    if restated:
        lines.append(f"This is revision {row['revision']}, and replaces the one before.")
    lines += [_ROLES[row["role"]].format(reason=row["reason"])]
    lines += [
        f"{column.description}: {trimmed(row[column.name], row['places'] if column.name in _MONEY else 0):f}"
        for column in STATEMENTS.table.pick(*_QUANTITIES, *_MONEY)
        if row[column.name] is not None
    ]
    return Message(title, "\n".join(lines))


def is_history(row: Row, worked_through: date | None) -> bool:
    """Say whether a row is the first statement for a day long ago, which comes from loading history.

    A restatement never counts as history, so the participant is always told of it.
    """
    return bool(row["revision"] == 1 and worked_through and worked_through - row["delivery_day"] > AGE_OF_HISTORY)


def describe_rows(rows: Sequence[Row]) -> str:
    """Say what some rows of statements are about, as the subject of a sentence."""
    return f"Force majeure for delivery {spanning(row['delivery_day'] for row in rows)}"


def new_certificates(market: Market, certificates: pl.DataFrame) -> Topic:
    """Make the topic for force majeure certificates.

    An alert reaches more people than a statement does, so it names no party and no quantity.
    """

    def compose(rows: pl.DataFrame) -> Message:
        each = rows.group_by("certificate_id").agg(
            pl.min("received_at"), first=pl.min("delivery_day"), last=pl.max("delivery_day")
        )
        lines = [
            f"Certificate {name}, received {received:%Y-%m-%d %H:%M}, for delivery {Span(first, last)}"
            for name, received, first, last in each.sort("received_at", "certificate_id").rows()
        ]
        days = f"--from {min(each['first'])} --to {max(each['last'])}"
        return compose_message(
            market, "force majeure claimed", lines, f"`hubmark fm statement {days}` gives its effect."
        )

    key = pl.format("{} {}", "certificate_id", "delivery_day")
    return Topic("force majeure", certificates.with_columns(key=key), compose)
