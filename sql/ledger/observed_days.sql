{# Returns the first and last day on which rows were observed. It looks at the rows that came after load $since, and
   at the rows that affect the days from $first to $last. #}
SELECT min({{ kind.observed }})::DATE, max({{ kind.observed }})::DATE
FROM {{ kind.history }}
WHERE load_id <= $load_id AND (load_id > $since OR (first_day <= $last AND last_day >= $first))
