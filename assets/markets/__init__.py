"""Each market in a folder of its own. `built_in.py` is the one list of them."""
