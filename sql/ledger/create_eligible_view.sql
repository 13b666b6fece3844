{# Shows each judged trade as it was when it was judged: by its rows among the exceptions, or else as simply counting. #}
CREATE OR REPLACE VIEW {{ table.name }} AS
WITH trades AS (
    SELECT loaded.* REPLACE (coalesce({{ kind.implied[0] }}, {{ kind.implied[1] | sql }}) AS {{ kind.implied[0] }}),
        judged.* EXCLUDE (first_day, last_day) RENAME (load_id AS judged_at)
    FROM {{ kind.history }} AS loaded
    JOIN {{ judged }} AS judged USING (first_day, last_day)
    WHERE loaded.load_id <= judged.load_id AND removed IS NULL
)
SELECT {{ table.names }} FROM (
    SELECT *, first_day AS from_date, NULL::DATE AS to_date, NULL::VARCHAR AS reason
    FROM trades
    ANTI JOIN (FROM {{ kind.history }} WHERE version > 1) AS later
        ON later.trade_id = trades.trade_id AND later.version > trades.version AND later.load_id <= judged_at
    ANTI JOIN {{ exceptions }} USING (trade_id, {{ together }})
)
UNION ALL
SELECT {{ table.names }} FROM {{ exceptions }}
