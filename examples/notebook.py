# %% [markdown]
# # From a frame of trades to a chart
#
# Run it with `python notebook.py`, or open it as a notebook: each `# %%` starts a cell. It needs pandas and matplotlib.

# %%
import random

import matplotlib.pyplot as plt
import pandas as pd

import hubmark

# %% Half a year of made-up trades. Yours might come from `pd.read_sql`.
chance, level, rows = random.Random(1), 14.0, []
for day in pd.date_range("2024-01-01", "2024-06-30"):
    level += chance.uniform(-0.3, 0.3)
    rows += [
        {
            "trade_id": f"{day:%m%d}-{hour}",
            "traded_at": day + pd.Timedelta(hours=hour),
            "product": "NGP-TRS (D)",
            "delivery_start": day.date(),
            "delivery_end": day.date(),
            "quantity": chance.randrange(500, 4000, 100),
            "price": round(level + chance.uniform(-0.2, 0.2), 2),
        }
        for hour in (9, 12, 15)
    ]
trades = pd.DataFrame(rows)

# %% The indices, with no workspace. Values are exact decimals, in a Polars frame.
values = hubmark.calculate("ems", trades)
print(values.filter(index="FRMI").select("date", "value", "volume", "trades").tail(3))

# %% A mistake is refused by row and column.
try:
    hubmark.calculate("ems", trades.head(3).assign(quantity=[100, -5, 100]))
except hubmark.Refusal as refusal:
    print(refusal)

# %% Floats will do for drawing.
figure, axes = plt.subplots(figsize=(9, 4))
for index, width in (("FR-DAILY", 0.7), ("FRMI", 2), ("FRQI", 2)):
    series = values.filter(index=index)
    axes.plot(series["date"], series["value"].cast(float), label=index, linewidth=width)
axes.set(ylabel="NZD/GJ", title="Frankley Road indices, from made-up trades")
axes.legend()
figure.savefig("indices.png")
