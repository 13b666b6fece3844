"""This package has the sensors. A sensor's tick must be short, so it starts a job for any long work.

Read `inbox.py` first: it is the simplest. The package may import everything in `pipelines` except `definitions.py`.
"""
