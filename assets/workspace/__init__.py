"""This package opens a workspace: the folder that holds the settings and each market's ledger.

Read `home.py` first: every command starts from its class `Home`.

| Module | What it does |
|---|---|
| `settings.py`, `service_settings.py`, `changes.py` | Read and check `hubmark.toml` |
| `settings_lines.py` | Shows the line of a mistake in that file |
| `catalogue.py` | Builds a market from the settings, or from the recipe that a publication recorded |
| `input_files.py` | Copies and reads the files and frames of one command |
| `loading.py` | Stores them in the ledger, and retracts loads |
| `demo.py` | Fills a workspace with synthetic markets |

It may import every other package of `assets`.
"""
