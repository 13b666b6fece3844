"""This module is the interface through which the rest of hubmark uses the `gsh` market."""

from assets.markets.gsh import demo, graph
from assets.markets.offer import Offer

OFFER = Offer(graph.build, demo.files, demo_slip=demo.slip)
