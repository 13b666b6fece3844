{# The affected rows of every file from load $load_id on. #}
SELECT * FROM ({% include "ledger/rows_given.sql" %}) AS rows {% include "ledger/affected.sql" %} WHERE load_id >= $load_id
