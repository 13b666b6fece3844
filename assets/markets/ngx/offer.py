"""What the rest of hubmark knows of this market."""

from assets.markets.ngx import demo, graph, notices, pages, participation
from assets.markets.ngx.exclusions import lasting_exclusions
from assets.markets.offer import Inherited, Offer

OFFER = Offer(
    graph.build,
    demo.files,
    Inherited(lasting_exclusions=lasting_exclusions),
    reports={"participation": participation.for_the_command},
    pages=pages.pages,
    notices=notices.notices,
    named_indices="third_party",
)
