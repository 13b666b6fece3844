{# Shows each judged trade as it was when it was judged: by its rows among the exceptions, or else as simply counting.
   Amendments are joined first. After the other join, DuckDB would expect few trades, and would choose a slow plan. #}
CREATE OR REPLACE VIEW {{ table.name }} AS
WITH amendments AS (
    SELECT trade_id, version - 1 AS version, load_id AS amended_at FROM {{ kind.history }} WHERE version > 1
),
trades AS (
    SELECT loaded.* REPLACE (coalesce({{ kind.implied[0] }}, {{ kind.implied[1] | sql }}) AS {{ kind.implied[0] }}),
        judged.* EXCLUDE (first_day, last_day, load_id)
    FROM {{ kind.history }} AS loaded
    LEFT JOIN amendments USING (trade_id, version)
    JOIN {{ judged }} AS judged USING (first_day, last_day)
    WHERE loaded.load_id <= judged.load_id AND removed IS NULL AND coalesce(amended_at > judged.load_id, true)
)
SELECT {{ table.names }} FROM (
    SELECT *, first_day AS from_date, NULL::DATE AS to_date, NULL::VARCHAR AS reason
    FROM trades
    ANTI JOIN {{ exceptions }} USING (trade_id, {{ together }})
)
UNION ALL
SELECT {{ table.names }} FROM {{ exceptions }}
