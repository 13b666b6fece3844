{# Creates the table `affected`, with the key of every row that the loads $load_ids wrote or repeated. #}
CREATE OR REPLACE TEMP TABLE affected AS
SELECT {{ kind.key }} FROM {{ kind.history }} WHERE load_id IN (SELECT unnest($load_ids::BIGINT[]))
UNION SELECT {{ kind.key }} FROM {{ kind.repeats }} WHERE load_id IN (SELECT unnest($load_ids::BIGINT[]))
