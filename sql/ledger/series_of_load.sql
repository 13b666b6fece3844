{# Returns the series of a load: those that its file gave, and those that it removed by leaving every price blank. #}
SELECT series FROM {{ kind.history }} WHERE load_id = $load_id
UNION SELECT series FROM {{ kind.repeats }} WHERE load_id = $load_id
