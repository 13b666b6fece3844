{# Stores the `incoming` rows that changed nothing, in the table of repeated rows. #}
INSERT INTO {{ kind.repeats }} BY NAME
SELECT *, $load_id AS load_id FROM incoming
ANTI JOIN (SELECT line FROM {{ kind.history }} WHERE load_id = $load_id AND removed IS NULL) USING (line)
