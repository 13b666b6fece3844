{# Returns the rows that affect the days from $first to $last, except those that the last check of the table saw.
   A later version is always returned, because a retraction may have restored it from a load that was checked. #}
FROM ({% include "ledger/read_inputs.sql" %})
WHERE version > 1 OR load_id > $checked_load_id OR first_day > $checked_last OR last_day < $checked_first
