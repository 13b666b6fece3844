"""This module connects the `ems` market to the rest of hubmark."""

from assets.markets.ems import demo, graph, notices, statements
from assets.markets.offer import Inherited, Offer

OFFER = Offer(
    graph.build,
    demo.files,
    Inherited(held_a_day=True),
    reports={"fm statement": statements.report},
    notices=notices.notices,
)
