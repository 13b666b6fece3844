"""This package runs hubmark in Dagster, and has the code for the inbox, the alerts and the site.

Read `definitions.py` first: it lists everything that Dagster loads.

| Module | What it does |
|---|---|
| `assets.py`, `checks.py`, `metadata.py`, `partitions.py` | Declare each market's assets and asset checks |
| `jobs.py`, `ops.py`, `schedules.py`, `sensors/` | Declare the jobs, and start them |
| `resources.py` | Locks a market's ledger and plans its run |
| `runs.py`, `run_log.py` | Run a market's job in this process, and log its outcome |
| `instance.py`, `event_log.py`, `retention.py` | Open, write and delete Dagster's own records |
| `polling.py` | Tests locks, detects changed files, and spaces out retries |
| `service.py` | Starts and supervises Dagster's processes |
| `inbox/` | Loads the files that arrive in a market's inbox |
| `alerts/` | Sends messages to the administrator and to participants |
| `site/` | Writes the static site |

It may import `assets`, and nothing of `hubmark`.
"""
