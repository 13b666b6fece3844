{# Returns the rows that count on the days in `replaced`, but whose keys are not in `given`. If the kind has products
   or series, `replaced` gives the days for each of them. #}
SELECT latest.* FROM ({% include "ledger/latest_versions.sql" %}) AS latest
SEMI JOIN replaced ON latest.{{ kind.observed }}::DATE BETWEEN replaced.first_day AND replaced.last_day
{% if kind.subject %} AND latest.{{ kind.subject }} = replaced.subject{% endif %}
ANTI JOIN given ON true {% for name in kind.key %} AND given.{{ name }} = latest.{{ name }}{% endfor %}
WHERE removed IS NULL
    AND latest.first_day <= $last AND latest.last_day >= $first
