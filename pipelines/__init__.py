"""This package runs hubmark in Dagster, and has the code for the inbox, the alerts and the site.

Read `definitions.py` first: it lists everything that Dagster loads.

| Module | What it does |
|---|---|
| `assets.py`, `index_assets.py`, `partitions.py` | Declare the assets of each market's tables and indices |
| `checks.py`, `waiting.py` | Declare the asset checks |
| `metadata.py`, `monthly_metadata.py` | Describe a table, and each month of it, for the UI |
| `jobs.py`, `ops.py`, `schedules.py`, `sensors/` | Declare the jobs, and start them |
| `run_config.py`, `resources.py` | Read a run's config, lock the market's ledger, and plan the run |
| `runs.py`, `run_log.py` | Run a market's job in this process, and log its outcome |
| `instance.py`, `event_log.py`, `run_tags.py`, `retention.py` | Open, write, tag and delete Dagster's own records |
| `polling.py` | Tests locks, detects changed files, and spaces out retries |
| `service.py` | Starts and supervises Dagster's processes |
| `inbox/` | Loads the files that arrive in a market's inbox |
| `alerts/` | Sends messages to the administrator and to participants |
| `site/` | Writes the static site |

It may import `assets`, and nothing of `hubmark`.
"""
