"""This package finds what people must be told, stores each message until it is sent, and sends it.

Read `alerter.py` first: commands, runs and sensors all raise their alerts through it.
"""
