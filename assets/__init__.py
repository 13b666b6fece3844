"""What hubmark makes: the rules of each market, and the ledger that keeps their results."""
