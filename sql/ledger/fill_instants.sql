UPDATE {{ kind.history }} SET {{ instant }} = {{ local }} - to_microseconds(offsets.ahead)
FROM offsets
WHERE {{ local }} >= offsets.since AND {{ local }} < offsets.until
