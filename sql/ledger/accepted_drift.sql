-- The drift that standing rulings accept, with the latest such ruling for each.
SELECT DISTINCT ON (ref, figures) ref, figures, rulings.load_id, rulings.line, reason
FROM accepted_drift
JOIN rulings USING ("from", "to", reason)
WHERE action = 'immaterial' AND rulings.drift_digest IS NOT DISTINCT FROM accepted_drift.drift_digest
ORDER BY ref, figures, rulings.load_id DESC, rulings.line DESC
