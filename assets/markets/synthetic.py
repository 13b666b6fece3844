"""These helpers make the synthetic trades and prices for each market's demo."""

import random
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from assets.core.days import Span

DAYS = Span(date(2026, 1, 1), date(2026, 6, 30))
FIRMS = tuple(f"Firm {letter}" for letter in "ABCDEFGH")
Files = dict[str, list[dict[str, Any]]]
"""This holds input rows in hubmark's own columns, by kind of input."""


def random_walk(chance: random.Random, level_cents: int, step_cents: int) -> dict[date, Decimal]:
    """Make a price for each demo day, as a random walk that tends to return to `level_cents`."""
    prices, cents = {}, level_cents
    for day in DAYS:
        cents += chance.randint(-step_cents, step_cents) + round((level_cents - cents) / 25)
        prices[day] = Decimal(cents).scaleb(-2)
    return prices


def random_price_near(chance: random.Random, price: Decimal, cents: int) -> Decimal:
    """Pick a random price that is at most `cents` away from `price`."""
    return price + Decimal(chance.randint(-cents, cents)).scaleb(-2)


def random_time(chance: random.Random, day: date, opens: int = 9, closes: int = 17) -> datetime:
    """Pick a random time on `day`, between the hours `opens` and `closes`."""
    return datetime.combine(day, time(opens)) + timedelta(seconds=chance.randrange((closes - opens) * 3600))


@dataclass
class Blotter:
    """This collects synthetic trades, and gives each one an id and two random parties."""

    chance: random.Random
    trades: list[dict[str, Any]] = field(default_factory=list)

    def add(self, traded_at: datetime, product: str, strip: Span, quantity: int, price: Decimal, **more: Any) -> str:
        """Add a trade and return its id."""
        buyer, seller = self.chance.sample(FIRMS, 2)
        trade_id = f"T{len(self.trades) + 1}"
        self.trades.append(
            {
                "trade_id": trade_id,
                "traded_at": traded_at,
                "product": product,
                "delivery_start": strip.first,
                "delivery_end": strip.last,
                "quantity": quantity,
                "price": price,
                "buyer": buyer,
                "seller": seller,
            }
            | more
        )
        return trade_id
