"""The baseline: read a CSV into a DuckDB file and average the rolling months, checking and recording nothing.

usage: baseline.py TRADES.csv DATABASE FIRST LAST. It prints JSON: the seconds of each part, and FRMI by date.
"""

import json
import sys
import time

import duckdb

READ = """
CREATE TABLE trades AS
SELECT * FROM read_csv($path, types = {'quantity': 'DECIMAL(18,6)', 'price': 'DECIMAL(18,6)'})
"""
# The generated trades are all on screen, sound, and made by the close of their first delivery day.
AVERAGE = """
WITH days AS (
    SELECT delivery_start + step::INTEGER AS day, sum(units) AS volume, sum(units * price_units) AS notional
    FROM (
        SELECT delivery_start, unnest(range(delivery_end - delivery_start + 1)) AS step,
            (quantity * 1000000)::HUGEINT AS units, (price * 1000000)::HUGEINT AS price_units
        FROM trades
    )
    GROUP BY ALL
)
SELECT date::VARCHAR, (2 * sum(notional) + 100 * sum(volume)) // (200 * sum(volume))
FROM (SELECT day AS date FROM days WHERE day BETWEEN $first::DATE AND $last::DATE)
JOIN days ON day BETWEEN date - day(last_day(date))::INTEGER + 1 AND date
GROUP BY ALL
"""


def main(path: str, database: str, first: str, last: str) -> None:
    with duckdb.connect(database) as connection:
        connection.execute("SET enable_progress_bar = false")
        started = time.perf_counter()
        connection.execute(READ, {"path": path})
        read = time.perf_counter()
        rows = connection.execute(AVERAGE, {"first": first, "last": last}).fetchall()
        seconds = {"read": read - started, "query": time.perf_counter() - read}
    json.dump(seconds | {"frmi": {day: f"{units // 10000}.{units % 10000:04}" for day, units in rows}}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
