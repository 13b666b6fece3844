"""A user's market with one index, and trades for it."""

from itertools import count

from tests.admin import trade

MARKET = '[markets.hub]\ntimezone = "Europe/Amsterdam"\n'
_numbers = count(1)


def index(name="D", method="rolling_vwap", keys="window = 1"):
    of_trades = 'products = ["Day"]\nunit = "EUR/MWh"\n' if method.endswith("vwap") else ""
    return f'[indices.{name}]\nmarket = "hub"\nmethod = "{method}"\n{of_trades}{keys}\n'


def change(table, since, keys):
    return f"[[{table}.changes]]\nfrom = {since}\n{keys}\n"


def deal(on, price, at="10:00", delivery=None, **more):
    return trade(f"H{next(_numbers)}", f"{on} {at}", delivery or on, 1000, price, **{"product": "Day"} | more)


def configure(admin, *tables):
    admin.name = "hub"
    admin.configure(MARKET + "".join(tables))
