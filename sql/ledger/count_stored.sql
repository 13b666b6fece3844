{# Counts the rows that a load added, amended and removed. Also returns the earliest day that those rows, or the
   versions that they replaced, can affect. #}
SELECT written - amended - removed, amended, removed, least(first_day, first_day_before)
FROM (SELECT count(*) AS written, min(first_day) AS first_day FROM {{ kind.history }} WHERE load_id = $load_id),
(
    SELECT count(*) - count(removed) AS amended, count(removed) AS removed, min(was.first_day) AS first_day_before
    FROM ({% include "ledger/superseded.sql" %})
)
