{# What a load added, and the first day that it or the versions it replaced bear on. #}
SELECT
    count(*) FILTER (version = 1),
    count(*) FILTER (version > 1),
    least(min(first_day), (
        SELECT min(first_day)
        FROM {{ kind.history }}
        SEMI JOIN (SELECT * FROM {{ kind.history }} WHERE load_id = $load_id AND version > 1) USING ({{ kind.key }})
    ))
FROM {{ kind.history }}
WHERE load_id = $load_id
