{# The first and last day observed among the rows that came after load $since, or that affect the days $first to $last. #}
SELECT min({{ kind.observed }})::DATE, max({{ kind.observed }})::DATE
FROM {{ kind.history }}
WHERE load_id <= $load_id AND (load_id > $since OR (first_day <= $last AND last_day >= $first))
