"""emsTradepoint, New Zealand: gas and carbon."""
