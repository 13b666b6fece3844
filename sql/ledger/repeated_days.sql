SELECT DISTINCT {{ kind.observed }}::DATE AS day, product FROM {{ kind.repeats }} WHERE load_id = $load_id
