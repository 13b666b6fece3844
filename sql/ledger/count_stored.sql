{# What a load added, amended and removed, and the first day that it or the versions before it bear on. #}
SELECT written - amended - removed, amended, removed, least(first_day, first_day_before)
FROM (SELECT count(*) AS written, min(first_day) AS first_day FROM {{ kind.history }} WHERE load_id = $load_id),
(
    SELECT count(*) - count(removed) AS amended, count(removed) AS removed, min(was.first_day) AS first_day_before
    FROM ({% include "ledger/superseded.sql" %})
)
