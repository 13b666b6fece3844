"""This script is the baseline: it reads a CSV file into DuckDB and averages the rolling months.

It checks nothing and keeps no record. Usage: baseline.py TRADES.csv. It writes TRADES.csv.duckdb, and prints FRMI by
date as JSON.
"""

import json
import sys

import duckdb

# No trade needs to be filtered out: all are valid screen trades, made by the close of their first delivery day.
AVERAGE = """
WITH days AS (
    SELECT delivery_start + step::INTEGER AS day, sum(quantity) AS volume, sum(quantity * price) AS notional
    FROM (SELECT *, unnest(range(delivery_end - delivery_start + 1)) AS step FROM trades)
    GROUP BY ALL
)
SELECT date::VARCHAR, sum(notional) / sum(volume)
FROM (SELECT day AS date FROM days)
JOIN days ON day BETWEEN date - day(last_day(date))::INTEGER + 1 AND date
GROUP BY ALL
"""

if __name__ == "__main__":
    with duckdb.connect(f"{sys.argv[1]}.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("CREATE TABLE trades AS SELECT * FROM read_csv(?)", [sys.argv[1]])
        json.dump(dict(connection.execute(AVERAGE).fetchall()), sys.stdout)
