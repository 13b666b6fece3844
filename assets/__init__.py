"""This package holds what hubmark makes: the rules of each market, and the record of their results.

Its packages are layers. Each one imports only those below it in this table. Read `engine/market.py` first.

| Package | What it holds |
|---|---|
| `workspace` | A workspace's folder, its settings, and loading files into it |
| `markets` | What is special to each market |
| `publishing` | The decision to publish or hold a value |
| `checks` | The checks that raise warnings |
| `intake`, `ledger`, `methods` | Reading files, storing the record, and the calculations that markets share |
| `engine` | What a market and a step are, and how the steps are run |
| `core` | Exact arithmetic, days, time zones, calendars and tables |

It imports nothing of `pipelines`, `hubmark` or Dagster.
"""
