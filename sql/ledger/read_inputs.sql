{% set as_of = true %}
SELECT {{ table.names }}
FROM ({% include "ledger/latest_inputs.sql" %})
{% if table.days %}WHERE first_day <= $last AND last_day >= $first{% endif %}
{% if table.only_series %}AND series = $series{% endif %}
