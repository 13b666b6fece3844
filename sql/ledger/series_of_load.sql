{# Returns the series of a load, with their days: those of the rows that its file gave, and of those that it removed. #}
SELECT series AS subject, min({{ kind.observed }})::DATE AS first_day, max({{ kind.observed }})::DATE AS last_day
FROM (
    SELECT series, {{ kind.observed }} FROM {{ kind.history }} WHERE load_id = $load_id
    UNION ALL SELECT series, {{ kind.observed }} FROM {{ kind.repeats }} WHERE load_id = $load_id
)
GROUP BY series
