-- Returns each drift that a ruling in force accepts, with the latest ruling that accepts it.
SELECT DISTINCT ON (ref, figures) ref, figures, rulings.load_id, rulings.line, reason
FROM (
    -- The same ruling may have been made before, and retracted. Only the drift that it found the last time counts.
    FROM accepted_drift
    QUALIFY coalesce(accepted_in, 0) = max(coalesce(accepted_in, 0)) OVER (PARTITION BY "from", "to", reason, drift_digest)
) AS accepted_drift
JOIN rulings USING ("from", "to", reason)
WHERE action = 'immaterial' AND rulings.drift_digest IS NOT DISTINCT FROM accepted_drift.drift_digest
ORDER BY ref, figures, rulings.load_id DESC, rulings.line DESC
