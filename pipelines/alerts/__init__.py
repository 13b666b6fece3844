"""This package finds what people must be told, stores each message until it is sent, and sends it.

Read `alerter.py` first: commands, runs and sensors all raise their alerts through it.

`topics.py` reads the facts, and `messages.py` puts them into words. `outbox.py` stores them, and `delivery.py` sends
them. It may import
`pipelines.polling` and `assets`.
"""
