"""This package holds the rules of each market, and the ledger that keeps their results."""
