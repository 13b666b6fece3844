"""What the rest of hubmark knows of this market."""

from assets.markets.gsh import demo, graph
from assets.markets.offer import Offer

OFFER = Offer(graph.build, demo.files, demo_slip=demo.slip)
