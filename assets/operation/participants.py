"""What a participant is told of a force majeure statement: its own row, and nothing of anyone else's."""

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
    """The figures go by their columns' descriptions, which have the market's units."""
    withdrawn, restated = row["status"] == "withdrawn", row["revision"] > 1
    news = " withdrawn" if withdrawn else " restated" if restated else ""
    title = f"force majeure{news}: delivery on {row['delivery_day']}"
    lines = [f"To {row['participant']}, on certificate {row['certificate_id']}, received on {row['date']}."]
    if withdrawn:
        return Message(title, "\n".join([*lines, "Your statement is withdrawn: nothing in it applies any longer."]))
    lines += [f"This is revision {row['revision']}, and replaces the one before."] * restated
    lines += [_ROLES[row["role"]].format(reason=row["reason"])]
    lines += [
        f"{column.description}: {trimmed(row[column.name], row['places'] if column.name in _MONEY else 0):f}"
        for column in journal.table.pick(*_QUANTITIES, *_MONEY)
        if row[column.name] is not None
    ]
    return Message(title, "\n".join(lines))


def is_history(row: Row, worked_through: date | None) -> bool:
    """A first statement for a day long past comes of loading history. A restatement is always news."""
    return bool(row["revision"] == 1 and worked_through and worked_through - row["delivery_day"] > HISTORY)
