SELECT {{ columns }} FROM {{ name }}
WHERE load_id BETWEEN $first_load_id AND $last_load_id AND line BETWEEN $first_line AND $last_line
