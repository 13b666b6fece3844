SELECT {{ kind.table.names }} FROM {{ kind.history }} WHERE load_id = $load_id AND version >= $version ORDER BY line
