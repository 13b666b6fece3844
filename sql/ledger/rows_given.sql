{# Returns the rows of each load's file: those that the load stored, and those that it repeated unchanged. #}
SELECT {{ kind.file.names }}, load_id FROM {{ kind.history }} WHERE removed IS NULL AND source_load_id IS NULL
UNION ALL SELECT {{ kind.file.names }}, load_id FROM {{ kind.repeats }}
