"""This module writes a participant's message about a force majeure statement.

The message gives the participant's own row, and nothing from any other participant's row.
"""

from datetime import date

from assets.core.figures import trimmed
from assets.core.journals import Journal
from assets.core.market import Row
from assets.operation.alerts import HISTORY, Message

_QUANTITIES, _MONEY = ("position_before", "reduction", "position_after"), ("vwap", "amount")
_ROLES = {
    "claimant": "Your claim is accepted.",
    "affected": "Another participant's claim reduces your position.",
    "rejected": "Your claim is rejected: {reason}.",
}


def message_of(journal: Journal, row: Row) -> Message:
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
        for column in journal.table.pick(*_QUANTITIES, *_MONEY)
        if row[column.name] is not None
    ]
    return Message(title, "\n".join(lines))


def is_history(row: Row, worked_through: date | None) -> bool:
    """Say whether a row is the first statement for a day long ago, which comes from loading history.

    A restatement never counts as history, so the participant is always told of it.
    """
    return bool(row["revision"] == 1 and worked_through and worked_through - row["delivery_day"] > HISTORY)
