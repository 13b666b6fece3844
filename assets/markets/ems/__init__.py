"""The `ems` market calculates the gas and carbon indices of emsTradepoint, New Zealand.

Start with `graph`, which joins the other modules into steps. `catalogue` and `eligibility` define the rolling indices.
`maui`, `maui_terms` and `maui_explanation` give the Maui Average Market Price. `positions`, `force_majeure`, `set_vwap`
and `statements` settle force majeure claims. `plugin` connects the market to the rest of hubmark.

`alerts` writes the messages about force majeure. It may import `methods`, `engine` and `core`, and no other market.
"""
