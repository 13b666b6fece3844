SELECT last_day, count(*) FROM loaded_trades WHERE last_day BETWEEN $first AND $last GROUP BY ALL ORDER BY ALL
