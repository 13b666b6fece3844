"""This package serves the desk: the pages on which an administrator does the daily work in a browser.

The desk has no rule of its own. Its pages read the record, and every change is a call to a method of `Workspace`.

| Module | What it does |
|---|---|
| `server.py` | Starts and stops the desk |
| `app.py` | Lists the addresses, and turns errors into pages |
| `access.py` | Decides who may come in, and guards every response |
| `forms.py`, `uploads.py` | Read a form within its limits, and keep its files until they are loaded |
| `visit.py` | Gives a page its user, its fields, and the ways to answer |
| `rendering.py`, `downloads.py` | Make a page from a template, or send a file |
| `jobs.py`, `results.py` | Do long work outside the request, and collect what a change did |
| `pages/` | Has a module for each page, with the changes that the page offers |

Read `app.py` first. The package may import everything except `hubmark.cli` and `hubmark.workspace`.
"""
