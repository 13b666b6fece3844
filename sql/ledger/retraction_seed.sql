CREATE OR REPLACE TEMP TABLE rebuilt AS
SELECT * FROM {{ kind.history }} AS rows {% include "ledger/affected.sql" %} WHERE load_id < $load_id
