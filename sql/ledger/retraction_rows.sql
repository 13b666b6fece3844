{# Returns the rows of every file from load $load_id on, if their keys are in `affected`. #}
SELECT * FROM ({% include "ledger/rows_given.sql" %}) AS rows {% include "ledger/affected.sql" %} WHERE load_id >= $load_id
