"""Random histories of a market, each given to both hubmark and the model in `hold_model`.

A seed gives the same history every time. This command tries the seeds from 0 to 4999, and prints each failure:

    python -m tests.publishing.histories 0 4999
"""

import gc
import os

from assets.ledger.storage.chain import file_digest

# The tables are small, so more threads would only wait for each other. Polars reads this when it is imported.
os.environ.setdefault("POLARS_MAX_THREADS", "1")

import random
import sys
import tempfile
import traceback
from collections import Counter
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from time import perf_counter

import polars as pl

from assets.core import clock
from assets.core.inputs import KINDS
from assets.core.reading import Reading, summarise
from assets.core.refusals import Refusal
from assets.engine.file_coverage import DeclaredCoverage, file_coverage
from assets.ledger.inputs.loads import IncomingFile, store
from assets.ledger.storage import connections
from tests.admin import Admin, ruling, trade
from tests.markets.own.hub import index as index_table
from tests.publishing.hold_model import (
    CUT_OFF,
    DAY,
    FIRST_DAY,
    Exclusion,
    Figures,
    Index,
    Input,
    Key,
    Load,
    Model,
    Override,
    days,
)

SETTINGS = """
[review]
hold = "warnings"
[warnings]
off = ["dominance", "cautions"]
[markets.hub]
timezone = "UTC"
"""
COVERED_SINCE = FIRST_DAY - 7 * DAY
SUNDAY = FIRST_DAY + 6 * DAY
SETTINGS_READ = {}
MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None


class Mismatch(AssertionError):
    """hubmark and the model disagree."""


def choose_indices(rng):
    """Choose two or three indices. Most of them share inputs, or are built on each other."""
    rolling = Index("ROLLING", "rolling", window=rng.choice([1, 2, 3]), carry=rng.random() < 0.6)
    strip = Index("STRIP", "strip")
    price = Index("PRICE", "price", "prices")
    weekly_price = Index("PRICE-WEEK", "price", "prices", weekly=True)
    daily = rng.choice([rolling, strip])
    fallback = Index("FALLBACK", "fallback", source=daily.name, minimum_trades=rng.choice([1, 2]))

    def mean_of(source):
        return Index("MEAN", "mean", source.feed, source.name, weekly=True)

    return rng.choice(
        [
            [rolling, strip],
            [rolling, strip],
            [rolling, strip, mean_of(daily)],
            [daily, mean_of(daily)],
            [daily, fallback],
            [daily, fallback, mean_of(fallback)],
            [price, mean_of(price)],
            [price, weekly_price],
        ]
    )


def settings_of(index):
    """Write an index's table for hubmark.toml."""
    if index.kind == "mean":
        return index_table(index.name, "mean_of_daily", of=index.source, period="week")
    if index.kind == "price":
        return index_table(index.name, "mean_of_prices", series="A", period="week" if index.weekly else "day")
    if index.kind == "rolling":
        table = index_table(index.name, "rolling_vwap", window=index.window, carry=index.carry)
    else:
        table = index_table(index.name, "strip_vwap", strip="same_day")
    if index.kind == "fallback":
        table += f'cut_off = {CUT_OFF}\nminimum_trades = {index.minimum_trades}\notherwise = "{index.source}"\n'
    if index.brokers_from != date.max:
        table += f'[[indices.{index.name}.changes]]\nfrom = {index.brokers_from}\nvenues = ["screen", "broker"]\n'
    return table


def text_of(price):
    return "none" if price is None else f"{float(price):.4f}"


def row_of(one):
    """Write an input as a row of a file."""
    price = Decimal(text_of(one.price))
    if one.feed == "prices":
        return {"series": "A", "day": one.day, "price": price}
    at, delivery = datetime.combine(one.day, one.at), (one.delivery[0], one.delivery[-1])
    return trade(one.name, at, delivery, one.quantity, price, "Gas", venue=one.venue, status="ok", traded_at_utc=at)


def store_rows(admin, kind, rows, through=None):
    """Store rows as one load, and return its id. They are already typed, because reading a file takes longer."""
    kind, market, copy, part = KINDS[kind], admin.market, admin.folder / "rows.txt", admin.folder / "rows.parquet"
    copy.write_text(repr(rows))
    numbered = [row | {"line": line} for line, row in enumerate(rows, start=2)]
    (frame := pl.DataFrame(numbered, schema=kind.file.schema)).write_parquet(part)
    reading = Reading(copy.name, kind, kind.name, (part,), summarise(kind, frame), frozenset(rows[0]))
    covering = file_coverage(reading, market, DeclaredCoverage(COVERED_SINCE, through), clock.now())
    with admin.ledger.writing() as connection:
        [receipt] = store(connection, admin.ledger, market, [IncomingFile(reading, copy, file_digest(copy), covering)])
    return receipt.load_id


def describe(one):
    if one.feed == "prices":
        return f"{one.day} at {text_of(one.price)}"
    delivery = "+".join(f"{day:%d}" for day in one.delivery)
    return f"{one.name} {one.day} {one.at:%H:%M} {one.venue} for {delivery}, {one.quantity} at {text_of(one.price)}"


def label_of(row):
    """Name a row of hubmark's warnings as the model names a warning."""
    if row["check"].startswith("outlying"):
        return row["check"], *sorted(row["covers"])
    if row["check"] == "built_on_drift":  # hubmark makes one warning for several dates.
        return row["check"], row["subject"]
    return row["check"], row["subject"], str(row["date"])


def require_same(what, hubmarks, models):
    hubmarks, models = Counter(hubmarks), Counter(models)
    if hubmarks != models:
        only_there, only_here = sorted(hubmarks - models), sorted(models - hubmarks)
        raise Mismatch(f"The {what} differ.\n  Only in hubmark: {only_there}\n  Only in the model: {only_here}")


class History:
    """One history. Each step is given to hubmark and to the model, and each decision is followed by a comparison."""

    def __init__(self, seed, folder, events):
        self.rng, self.events, self.steps = random.Random(seed), events, []
        self.model = Model(choose_indices(self.rng))
        self.feed = next(iter(self.model.indices.values())).feed
        self.admin = Admin(folder, "hub")
        self.admin.quick = True
        self.level = 30
        self.prices_used = set()
        self.trades_made = 0
        self.held, self.warnings = [], []
        self.configure()

    def note(self, event, detail=""):
        self.events[event] += 1
        self.steps.append(f"{event} {detail}")

    def configure(self):
        """Write the settings. Histories with the same settings share one reading of them, which saves time."""
        text = SETTINGS + "".join(map(settings_of, self.model.indices.values()))
        self.admin.configure(text)
        if text not in SETTINGS_READ:
            SETTINGS_READ[text] = self.admin.workspace.settings
        vars(self.admin.workspace)["settings"] = SETTINGS_READ[text]

    def play(self):
        rng = self.rng
        self.steps += [settings_of(index).replace("\n", "; ") for index in self.model.indices.values()]
        self.events.update(f"index: {index.kind}" for index in self.model.indices.values())
        with self.admin.ledger.kept_open():
            self.load_days(days(SUNDAY - rng.randint(3, 4) * DAY, SUNDAY - rng.randint(0, 2) * DAY))
            self.run()
            changes = [self.load_next_days, self.amend, self.exclude, self.override, self.retract, self.change_method]
            for _ in range(rng.choice([1, 1, 1, 2, 2, 3])):
                if rng.random() < 0.2:
                    self.clear_one()
                approving = self.held and rng.random() < 0.3
                count = rng.choice([0, 0, 1] if approving else [1, 1, 2])
                for change in rng.choices(changes, [5, 4, 2, 3, 3, 1], k=count):
                    change()
                if approving:
                    self.approve()
                else:
                    self.run_or_restate()
            self.clear_everything()

    # These steps change the inputs, the rulings or the settings.

    def new_price(self, wild_share):
        """Make a price that this history has not used, so that every amendment changes its input."""
        factor = self.rng.choice([10, 2, 1.5, 1.25, 0.5]) if self.rng.random() < wild_share else 1
        price = Fraction(round(self.level * factor * self.rng.uniform(970, 1030)), 1000)
        while price in self.prices_used:
            price += Fraction(1, 1000)
        self.prices_used.add(price)
        return price

    def new_input(self, day, wild_share):
        rng, price = self.rng, self.new_price(wild_share)
        if self.feed == "prices":
            return Input(f"A | {day}", "prices", day, price)
        self.trades_made += 1
        at = time(rng.choice([9, 10, 14]), *divmod(self.trades_made * 60 % 3599, 60))
        delivery = rng.choices([(day,), (day + DAY,), (day, day + DAY)], [8, 1, 1])[0]
        venue = "broker" if rng.random() < 0.12 else "screen"
        return Input(f"T{self.trades_made}", "trades", day, price, at, delivery, rng.choice([5, 100, 100, 300]), venue)

    def load(self, event, rows, through):
        number = store_rows(self.admin, self.feed, [row_of(one) for one in rows], through)
        self.model.enter(number, Load(self.feed, tuple(rows), through))
        self.note(event, f"{number} through {through}" + "".join(f"\n    {describe(one)}" for one in rows))

    def load_days(self, dates):
        """Load some days. A wild load has stray prices, and the whole market may move to another level."""
        rng, rows = self.rng, []
        wild = rng.random() < 0.55
        for day in dates:
            if wild and rng.random() < 0.15:
                self.level = rng.choice([30, 38, 45])
            count = rng.choice([0, 1, 1, 2, 2, 3] if self.feed == "trades" else [0, 1, 1, 1, 1])
            rows += [self.new_input(day, 0.2 if wild else 0) for _ in range(count)]
        self.load("wild load" if wild else "good load", rows or [self.new_input(dates[-1], 0)], dates[-1])

    def load_next_days(self):
        first = self.model.covered_through(self.feed) + DAY
        self.load_days(days(first, first + self.rng.randint(0, 2) * DAY))

    def pick_input(self):
        """Pick an input, and prefer one that is under a warning."""
        inputs = list(self.model.inputs.values())
        suspects = [one for one in inputs if any(one in alarm.inputs for alarm in self.model.open_alarms())]
        return self.rng.choice(suspects if suspects and self.rng.random() < 0.5 else inputs)

    def amend(self):
        """Load another price or quantity for an input, or an input that was reported late."""
        rng, one, through = self.rng, replace(self.pick_input(), arrival=0), self.model.covered_through(self.feed)
        chance = rng.random()
        if chance < 0.25:
            self.load("late input", [self.new_input(through - rng.randint(0, 3) * DAY, 0.5)], through)
        elif chance < 0.4 and self.feed == "trades":
            self.trades_made += 1
            self.load("amendment", [replace(one, quantity=one.quantity + self.trades_made)], through)
        else:
            self.load("amendment", [replace(one, price=self.new_price(0.4))], through)

    def rule(self, entry, row):
        number = store_rows(self.admin, "rulings", [row | {"reason": f"step {len(self.steps)}"}])
        self.model.enter(number, entry)
        return number

    def exclude(self):
        if self.feed == "prices":
            return self.amend()
        one = self.pick_input()
        since = one.day + self.rng.choice([0, 0, 1]) * DAY
        number = self.rule(Exclusion(one.name, since), ruling("exclude", since, trade_id=one.name))
        return self.note("exclusion", f"{number}: {one.name} from {since}")

    def override(self):
        """Override a value, and prefer one that is held."""
        keys = [key for key, value in self.model.view().today.items() if value.figures]
        held = [key for key in keys if key in self.model.held]
        if keys:
            key, price = self.rng.choice(held if held and self.rng.random() < 0.7 else keys), self.new_price(0.25)
            row = ruling("override", key.day, index=key.index, value=Decimal(text_of(price)))
            number = self.rule(Override(key, price), row)
            self.note("override", f"{number}: {key.index} {key.day} at {text_of(price)}")

    def retract(self):
        """Retract any load or ruling but the first load."""
        if not (numbers := list(self.model.entries)[1:]):
            return self.amend()
        number = self.rng.choice(numbers)
        self.admin.retract(number)
        self.model.retract(number)
        return self.note("retraction", f"of {number}")

    def change_method(self):
        indices = [index for index in self.model.indices.values() if index.kind in ("rolling", "strip", "fallback")]
        if not indices:
            return self.load_next_days()
        since = self.model.last_day - self.rng.randint(-1, 3) * DAY
        index = replace(self.rng.choice(indices), brokers_from=since)
        self.model.indices[index.name] = index
        self.configure()
        return self.note("dated change", f"{index.name} takes brokers' trades from {since}")

    # These steps are the decisions, and the clearances.

    def run_or_restate(self):
        view = self.model.view()
        drift = [key.day for key, old in self.model.published.items() if old.figures != view.today[key].figures]
        if self.rng.random() < (0.55 if drift else 0.05):
            first = self.rng.choice(drift or [self.model.last_day])
            self.restate(first - self.rng.choice([0, 0, 3]) * DAY, first + self.rng.choice([0, 0, 1, 7]) * DAY)
        else:
            self.run()

    def run(self):
        self.note("run")
        self.admin.run()
        self.model.run()
        self.compare()
        self.events["run that held values"] += bool(self.model.held)

    def restate(self, first, last):
        self.note("restatement", f"{first} to {last}")
        self.admin.restate(first, last)
        self.model.restate(days(first, last))
        self.compare()
        self.events["restatement that waited"] += any(
            dates == days(first, last) for dates, _ in self.model.restatements
        )

    def approve(self):
        """Approve a proposal. It is most often the first, which cannot be waiting for another."""
        chosen = self.rng.choice([self.held[0], self.held[0], self.held[-1]])
        keys = [Key(row["index"], row["date"]) for row in self.held if row["proposal"] == chosen["proposal"]]
        self.steps.append(f"approve {chosen['action']}: {', '.join(f'{index} {day}' for index, day in keys)}")
        expected = self.model.approve(keys, restatement=chosen["action"] == "restate")
        try:
            self.admin.approve(chosen["proposal"])
        except Refusal as refusal:
            if expected:
                raise Mismatch(f"hubmark refused an approval that the model allows: {refusal}") from None
        self.events["approval" if expected else "refused approval"] += 1
        self.compare()

    def clear(self, labels):
        """Clear the open warnings that have these labels."""
        self.note("clearance", str(sorted(labels)))
        rows = [row for row in self.listed() if label_of(row) in labels]
        self.admin.clear(*(row["warning"] for row in rows))
        # A jump that is out of date has the same label as the jump that replaces it, but other prices.
        chosen = {(label_of(row), row["value"], row["previous"]) for row in rows}
        self.model.clear(one for one in self.model.alarms if (one.label, one.price, one.price_before) in chosen)
        self.warnings = [row for row in self.warnings if label_of(row) not in labels]

    def listed(self):
        return [row for row in self.warnings if row["state"] == "open"]

    def clear_one(self):
        if labels := sorted(map(label_of, self.listed())):
            self.clear({self.rng.choice(labels)})

    def clear_everything(self):
        """Clear every open warning and run. That publishes everything, unless the run opens another warning."""
        cleared = set()
        while self.held or self.model.view().proposed:
            if self.listed():
                cleared |= {row["warning"] for row in self.listed()}
                self.clear(set(map(label_of, self.listed())))
            self.run()
            if self.held and cleared.issuperset(row["warning"] for row in self.listed()):
                raise Mismatch(f"Every listed warning was cleared, but these values are still held: {self.held}")

    # This is the comparison.

    def compare(self):
        model = self.model
        self.held = self.admin.held().to_dicts()
        self.warnings = [row for row in self.admin.warnings().to_dicts() if row["state"] in ("open", "dormant")]
        self.events.update(f"open warning: {check}" for check in {row["check"] for row in self.warnings})
        # A warning about a value that no longer waits with those figures may end at once, or at the next decision.
        holding = {alarm.label for alarm in model.alarms_that_hold()}
        listed, expected = set(map(label_of, self.warnings)), {alarm.label for alarm in model.open_alarms()}
        compared = {label for label in listed | expected if label in holding or label[0].startswith("outlying")}
        require_same("open warnings", listed & compared, expected & compared)

        shown = [
            (row["index"], row["date"], int(row["revision"]), *summary(figures_of(row))) for row in self.admin.show()
        ]
        expected = [(k.index, str(k.day), model.revisions[k], *summary(v.figures)) for k, v in model.published.items()]
        require_same("published values", shown, expected)

        # A value that the inputs no longer give may stay on the list until the next run.
        held = {(row["index"], str(row["date"]), text_of(row["value"])) for row in self.held}
        waiting = [((key.index, str(key.day), summary(one)[0]), current) for key, one, current in model.waiting()]
        # One that both a run and a restatement hold need only be listed once.
        listed = {value[:2] for value in held}
        expected = {value for value, current in waiting if value in held or (current and value[:2] not in listed)}
        require_same("held values", held, expected)


def figures_of(row):
    """Read the figures of a published row. A withdrawn value has none."""
    if row["status"] != "final":
        return None
    price, high, low = (Fraction(row[name]) if row[name] else None for name in ("value", "high", "low"))
    return Figures(price, row["basis"], int(row["volume"] or 0), int(row["trades"] or 0), high, low)


def summary(figures):
    """Write figures in a form that is easy to read in a message."""
    if figures is None:
        return ("none",)
    price, basis, volume, trades, high, low = figures
    return text_of(price), basis, volume, trades, text_of(high), text_of(low)


def play(seed, events):
    """Play one history, and count its events. Return a description of its failure, or None if it passes."""
    with tempfile.TemporaryDirectory(dir=MEMORY) as folder:
        history = History(seed, folder, events)
        try:
            history.play()
        except Exception as error:
            reason = str(error) if isinstance(error, Mismatch) else traceback.format_exc()
            return "\n".join([f"Seed {seed} fails after these steps:", *history.steps, reason])
    return None


def main(first_seed, last_seed):
    connections._CONFIG["threads"] = 1
    gc.set_threshold(200_000)
    events, failed, began = Counter(), [], perf_counter()
    for count, seed in enumerate(range(first_seed, last_seed + 1), start=1):
        if failure := play(seed, events):
            failed.append(seed)
            print(failure, end="\n\n", flush=True)
        if count % 100 == 0 or seed == last_seed:
            print(f"{count} histories, {len(failed)} failed, {(perf_counter() - began) / count:.2f} s each", flush=True)
    for event, count in sorted(events.items()):
        print(f"{count:8} {event}")
    print(f"Failing seeds: {failed or 'none'}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
