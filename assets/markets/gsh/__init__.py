"""This package calculates the end-of-day benchmark prices of AEMO's Gas Supply Hub.

"Step 1", "Step 2" and the sections and conditions that are cited here are those of AEMO's methodology. Step 1 averages
the day's trades. Step 2 uses the order book on a day without trades.

Read `graph.py` first: it joins the other modules into steps. It may import `methods`, `engine` and `core`, and no other
market.
"""
