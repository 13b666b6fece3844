-- Ends the warnings on values whose dates are no longer due. A warning on inputs ends when those inputs are removed.
UPDATE warnings SET state = 'ended'
WHERE about IN ('values', 'jump', 'failure') AND state IN ('open', 'dormant') AND (last_day < $first OR date > $last)
