"""A synthetic `ngx` market."""

import random

from assets.core.market import Market
from pipelines.demo.synthetic import Files


def files(market: Market, chance: random.Random) -> Files:
    return {}
