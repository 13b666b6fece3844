SELECT DISTINCT {{ kind.observed }}::DATE AS day, {% if kind.subject %}{{ kind.subject }}{% else %}''{% endif %} AS subject
FROM {{ kind.repeats }} WHERE load_id = $load_id
