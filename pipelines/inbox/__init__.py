"""This package handles the files that arrive in `inbox/<market>/`.

`settling.py` waits until the files have stopped changing. `loading.py` loads them, and finds the dates to publish.
`folder.py` lists and moves them.

Read `loading.py` first. The package may import `pipelines.alerts`, `pipelines.polling` and `assets`.
"""
