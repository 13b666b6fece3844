"""This module is the interface through which the rest of hubmark uses the `gsh` market."""

from assets.markets.gsh import demo, graph
from assets.markets.plugin import MarketPlugin

PLUGIN = MarketPlugin(graph.build, graph.TIMEZONE, demo.files, demo_mistake=demo.day_with_mistyped_price)
