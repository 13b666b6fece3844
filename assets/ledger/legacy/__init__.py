"""This package has the code that serves only the formats of earlier releases.

Read `format_2.py` first: it completes the migration from format 1. `format_1.py` has the digest of format 1, which
`verify` still checks. Never change what they calculate.

Within `ledger`, it may import only `storage`.
"""
