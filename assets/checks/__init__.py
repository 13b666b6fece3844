"""The checks that look at inputs and new values, and raise warnings.

A check never decides what is published. It raises warnings, says when they end, and says which values each one covers.
`assets.publishing` holds those values.

Read `registry.py` first: it lists every check. To add one, write a module like `cautions.py` (a check on values) or
`outlying_prices.py` (a check on inputs), and add the module to `_MODULES` there. Its warnings, its holds, its asset
check in Dagster and its name for `[warnings] off` all follow from the list.

| Module | What it does |
|---|---|
| `check.py` | Declares a check, and the table of stored warnings |
| `examination.py` | Gives every check the values of one run, and the record |
| `on_inputs.py`, `on_values.py` | Raise, keep and end the warnings of the two usual sorts of check |
| `input_set.py` | Asks each method which inputs its values count |
| `trade_prices.py` | Compares trades with their neighbours, for the two checks on trades |
| `jump_inputs.py` | Finds the inputs that a jump covers |
| `settings.py` | Declares the `[warnings]` table |

Every other module is one check. This package may import `core`, `engine`, `ledger` and `methods`. It may use floats,
because no figure here is published.
"""
