"""A small model of the rule for holding values, under `hold = "warnings"`.

It was written from the rules alone, and it imports nothing of hubmark. It calculates every value again at each
decision, which is slow but easy to check. A decision is a run, a restatement or an approval.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from fractions import Fraction
from math import floor
from statistics import mean, median
from typing import NamedTuple

DAY = timedelta(days=1)
FIRST_DAY = date(2024, 6, 3)
"""This Monday is the first day that can have an input. Every load covers well before it, so no window is short."""
CUT_OFF = time(12)
OUTLIER, JUMP, SMALLEST_MOVE = Fraction(30, 100), Fraction(20, 100), Fraction(1, 4)


@dataclass(frozen=True)
class Index:
    """The settings of one index. Its kind is rolling, strip, fallback, mean or price."""

    name: str
    kind: str
    feed: str = "trades"
    source: str | None = None
    weekly: bool = False
    window: int = 1
    carry: bool = False
    minimum_trades: int = 1
    brokers_from: date = date.max
    """A dated change lets the trades of brokers count from this date."""


@dataclass(frozen=True)
class Input:
    """One version of a trade or of a price."""

    name: str
    feed: str
    day: date
    price: Fraction
    at: time = time()
    delivery: tuple[date, ...] = ()
    quantity: int = 1
    venue: str = "screen"
    arrival: int = 0
    """The id of the load that gave this version."""


class Key(NamedTuple):
    index: str
    day: date


class Exclusion(NamedTuple):
    trade: str
    since: date


class Override(NamedTuple):
    key: Key
    price: Fraction


class Load(NamedTuple):
    feed: str
    rows: tuple[Input, ...]
    through: date


class Figures(NamedTuple):
    price: Fraction
    basis: str
    volume: int = 0
    trades: int = 0
    high: Fraction | None = None
    low: Fraction | None = None


@dataclass(frozen=True)
class Value:
    """What an index has on one date. Without figures, it has no value."""

    figures: Figures | None = None
    inputs: frozenset[Input] = frozenset()
    sources: tuple[Key, ...] = ()
    withheld: bool = False
    overridden: "Value | None" = None
    """For an overriding value, this is what the rules give without the override."""

    @property
    def price(self):
        return self.figures.price if self.figures else None

    @property
    def own(self):
        return self.overridden or self


@dataclass
class View:
    """All values as one decision sees them."""

    today: dict[Key, Value] = field(default_factory=dict)
    """These are the values that today's inputs give."""
    used: dict[Key, Value] = field(default_factory=dict)
    """Other values are built on these: the published value if it remains, and otherwise today's."""
    proposed: list[Key] = field(default_factory=list)
    known: set[Key] = field(default_factory=set)
    """These values were published or held before this decision."""
    held: dict[Key, Figures] = field(default_factory=dict)
    """These values wait, and this decision does not propose them. A jump is measured from them as they are held."""

    def figures(self):
        return {key: self.today[key].figures for key in self.proposed}

    def series(self, index):
        """List the index's values that are published, held or proposed. Only these matter for a jump."""
        keys = self.known.union(self.proposed)
        return [key for key, value in self.used.items() if key.index == index and value.figures and key in keys]

    def before(self, key):
        """Find the key of the index's value just before this one, or None."""
        return max((other for other in self.series(key.index) if other < key), default=None)

    def price_before(self, key):
        before = self.before(key)
        return self.held[before].price if before in self.held else self.used.get(before, Value()).price

    def ancestors(self, key):
        """Find the values that this one is built on, directly or through other values."""
        found, waiting = set(), [key]
        while waiting:
            new = set(self.today[waiting.pop()].sources) - found
            found |= new
            waiting += new
        return found


@dataclass(eq=False)
class Alarm:
    """A warning. It has another name here because Python has a class called Warning."""

    check: str
    inputs: frozenset[Input] = frozenset()
    key: Key | None = None
    price: Fraction | None = None
    price_before: Fraction | None = None
    on_override: bool = False
    figures: Figures | None = None
    """A warning about drift covers a value only while it has these figures."""
    cleared: bool = False

    @property
    def finding(self):
        """A clearance applies to the same finding, even if the warning has ended and is raised again."""
        return self.check, self.inputs, self.key, self.price, self.price_before, self.on_override, self.figures

    @property
    def label(self):
        """Name the warning in a way that hubmark's list of warnings can give too."""
        if self.check == "built_on_drift":
            return self.check, self.key.index
        if self.key:
            return self.check, self.key.index, str(self.key.day)
        return self.check, *sorted(one.name for one in self.inputs)


def rounded(price):
    """Round a positive price to four places, with a half going up."""
    return Fraction(floor(price * 10_000 + Fraction(1, 2)), 10_000)


def is_far(price, usual, share):
    return abs(price - usual) > share * usual and abs(price - usual) >= SMALLEST_MOVE


def days(first, last):
    return [first + number * DAY for number in range((last - first).days + 1)]


class Market:
    """The inputs and rulings, and the values that they give. This class knows nothing of warnings."""

    def __init__(self, indices):
        self.indices = {index.name: index for index in indices}  # A source comes before what is built on it.
        self.entries = {}  # These are the loads and rulings that are not retracted, by id.
        self.inputs = {}  # This has the current version of each input, by name.
        self.last_day = FIRST_DAY
        self.calculated = set()  # These are the keys that a run has reached. A restatement leaves the others.
        self.published = {}  # A withdrawn value is here too, without figures.
        self.before_retraction = set()  # These values were last published before a retraction that affects them.

    def enter(self, number, entry):
        self.entries[number] = entry
        if isinstance(entry, Load):
            self.last_day = max(self.last_day, entry.through)
            self.inputs |= {row.name: replace(row, arrival=number) for row in entry.rows}

    def retract(self, retracted):
        entry = self.entries.pop(retracted)
        if isinstance(entry, Load):
            first = min((row.day for row in entry.rows), default=FIRST_DAY)
        else:
            first = entry.since if isinstance(entry, Exclusion) else entry.key.day
        self.before_retraction |= {key for key, value in self.published.items() if value.figures and key.day >= first}
        loads = [(number, load) for number, load in self.entries.items() if isinstance(load, Load)]
        self.inputs = {row.name: replace(row, arrival=number) for number, load in loads for row in load.rows}

    def all(self, kind):
        return [entry for entry in self.entries.values() if isinstance(entry, kind)]

    def covered_through(self, feed):
        return max((load.through for load in self.all(Load) if load.feed == feed), default=date.min)

    def is_due(self, key):
        """A date is due if files cover it. After a retraction, it stays due up to the last published value."""
        standing = (one.day for one, value in self.published.items() if value.figures)
        return key.day <= max([self.covered_through(self.indices[key.index].feed), *standing])

    def keys(self):
        """List every index and date, so that a value comes after all that it can be built on."""
        dates = days(FIRST_DAY, self.last_day)
        indices = self.indices.values()
        return [Key(index.name, day) for day in dates for index in indices if not index.weekly or day.weekday() == 6]

    def calculate(self, key, used):
        index = self.indices[key.index]
        if key.day > self.covered_through(index.feed):
            return Value(withheld=True)
        method = {"mean": self._mean, "price": self._mean_of_prices}.get(index.kind, self._average_of_trades)
        own = method(index, key.day, used)
        price = dict(self.all(Override)).get(key)
        if price is None:
            return own
        figures = (own.figures or Figures(price, ""))._replace(price=price, basis="determined")
        return Value(figures, overridden=own)

    def _weight(self, index, day, trade):
        """Return the trade's weight in the index's value of that day, or 0 if it does not count."""
        if any(name == trade.name and since <= day for name, since in self.all(Exclusion)):
            return 0
        if trade.feed != "trades" or trade.day > day or (trade.venue == "broker" and day < index.brokers_from):
            return 0
        if index.kind == "rolling":
            return trade.quantity * sum(0 <= (day - delivered).days < index.window for delivered in trade.delivery)
        in_time = index.kind == "strip" or trade.at <= CUT_OFF
        return trade.quantity if in_time and trade.day == day and trade.delivery == (day,) else 0

    def _average_of_trades(self, index, day, used):
        weights = {trade: weight for trade in self.inputs.values() if (weight := self._weight(index, day, trade))}
        if len(weights) >= index.minimum_trades:
            volume, prices = sum(weights.values()), [trade.price for trade in weights]
            price = rounded(sum(trade.price * weight for trade, weight in weights.items()) / volume)
            return Value(Figures(price, "trades", volume, len(prices), max(prices), min(prices)), frozenset(weights))
        if index.kind == "fallback":
            source = Key(index.source, day)
            if used[source].figures:
                return Value(Figures(used[source].price, "fallback"), sources=(source,))
            return Value(sources=(source,), withheld=bool(weights) or used[source].withheld)
        sources = ()
        if index.carry:
            for earlier in reversed(days(FIRST_DAY, day - DAY)):
                sources += (Key(index.name, earlier),)
                if used[sources[-1]].figures:
                    return Value(Figures(used[sources[-1]].price, "carried"), sources=sources)
        return Value(sources=sources)

    def _mean(self, index, day, used):
        sources = tuple(Key(index.source, one) for one in days(day - 6 * DAY, day))
        parts = [used[source].figures for source in sources if used[source].figures]
        withheld = any(used[source].withheld for source in sources)
        if withheld or not parts:
            return Value(sources=sources, withheld=withheld)
        volume, trades = sum(part.volume for part in parts), sum(part.trades for part in parts)
        high = max((part.high for part in parts if part.high), default=None)
        low = min((part.low for part in parts if part.low), default=None)
        price = rounded(mean(part.price for part in parts))
        return Value(Figures(price, "trades", volume, trades, high, low), sources=sources)

    def _mean_of_prices(self, index, day, used):
        period = days(day - 6 * DAY if index.weekly else day, day)
        counted = frozenset(one for one in self.inputs.values() if one.feed == "prices" and one.day in period)
        if not (prices := [one.price for one in counted]):
            return Value()
        return Value(Figures(rounded(mean(prices)), "trades", high=max(prices), low=min(prices)), counted)

    def view(self, restating=None):
        """Calculate every value, and say which ones a run proposes, or a restatement of a list of dates."""
        view, reached = View(), set()
        for key in self.keys():
            value = view.today[key] = self.calculate(key, view.used)
            old = self.published.get(key)
            differs = value.figures != (old.figures if old else None)
            if restating is None:
                # A run also publishes a value again if it was withdrawn because of a retraction.
                proposed = differs and (not old or (not old.figures and key in self.before_retraction))
            else:
                follows = old and not reached.isdisjoint([*old.own.sources, *value.own.sources])
                proposed = differs and ((key.day in restating and (old or key in self.calculated)) or follows)
                if proposed:
                    reached.add(key)
            if proposed:
                view.proposed.append(key)
            view.used[key] = value if proposed or not old else old
        if restating:
            needed = {source for key in view.proposed for source in view.ancestors(key) if source not in self.published}
            view.proposed = [key for key in view.today if key in reached or (key in needed and view.today[key].figures)]
        return view


class Model(Market):
    """The warnings, and what they hold."""

    def __init__(self, indices):
        super().__init__(indices)
        self.alarms = []  # These are the warnings that have not ended. Some may be cleared.
        self.cleared_findings = set()
        self.looked_at = set()
        self.once_published = set()  # These are the inputs that a published revision counted.
        self.checked = {}  # This has the figures that each held value, and the value before it, had when checked.
        self.held = {}  # This has the figures of each value that a run held.
        self.restatements = []  # This has the dates and the figures of each restatement that waits.
        self.revisions = defaultdict(int)

    def view(self, restating=None):
        view = super().view(restating)
        held = {key: figures for key, figures in self.held.items() if key not in view.proposed}
        return replace(view, known={*self.published, *self.held}, held=held)

    def retract(self, retracted):
        before = set(self.inputs.values())
        super().retract(retracted)
        restored = set(self.inputs.values()) - before  # These count as new inputs.
        self.looked_at -= restored
        self.once_published -= restored
        self.calculated = set(filter(self.is_due, self.calculated))

    def clear(self, alarms):
        for alarm in alarms:
            alarm.cleared = True
            self.cleared_findings.add(alarm.finding)

    def _raise(self, alarm):
        alarm.cleared = alarm.finding in self.cleared_findings
        self.alarms.append(alarm)

    def alarms_that_hold(self):
        """Find the open warnings that hold a value which waits with today's figures."""
        lists = [(self.view(dates), figures) for dates, figures in [(None, self.held), *self.restatements]]
        return {
            alarm
            for view, figures in lists
            for key, alarms in self.holds(view).items()
            for alarm in alarms
            if figures.get(key) == view.today[key].figures and self._has_cause(view, alarm)
        }

    def open_alarms(self):
        current = set(self.inputs.values())
        return [alarm for alarm in self.alarms if not alarm.cleared and (alarm.key or alarm.inputs & current)]

    def waiting(self):
        """List each held value as its key, its figures, and whether today's inputs still give those figures."""
        lists = [(self.view(dates).today, figures) for dates, figures in [(None, self.held), *self.restatements]]
        return [(key, one, today[key].figures == one) for today, figures in lists for key, one in figures.items()]

    def run(self):
        """Finish the restatements that nothing holds, and then publish every new value that nothing holds."""
        for dates, figures in sorted(self.restatements, key=lambda one: min((k.day, k.index) for k in one[1])):
            if (dates, figures) not in self.restatements:  # An earlier one has replaced it, or published all of it.
                continue
            if self.view(dates).figures() == figures:
                self.restate(dates)
            else:
                self.restatements.remove((dates, figures))
        view = self.view()
        self.calculated = set(filter(self.is_due, view.today))
        held = self._check(view, days(FIRST_DAY, self.last_day))
        self.held = {key: view.today[key].figures for key in held}
        self._publish(view, [key for key in view.proposed if key not in held])
        waiting = set(held).union(*(figures for _, figures in self.restatements))
        self.checked = {key: state for key, state in self.checked.items() if key in waiting}

    def restate(self, dates):
        """Publish the whole restatement, or let all of it wait."""
        view = self.view(dates)
        held = self._check(view, dates)
        self.restatements = [waiting for waiting in self.restatements if not set(waiting[0]) <= set(dates)]
        if held:
            self.restatements.append((dates, view.figures()))
        else:
            self._publish(view, view.proposed)

    def approve(self, keys, restatement):
        """Clear the warnings that hold these values, and publish them. Return False if that must be refused."""
        dates, figures = None, {key: self.held[key] for key in keys if key in self.held}
        if restatement:
            dates, figures = next(waiting for waiting in self.restatements if set(waiting[1]) == set(keys))
        view = self.view(dates)
        now = view.figures()
        if any(now.get(key) != figures[key] for key in keys) or (restatement and now != figures):
            return False
        if any(source in now and source not in keys for key in keys for source in view.today[key].sources):
            return False
        view.proposed = [key for key in view.proposed if key in keys]
        held = self._check(view, dates or ())
        for key in held:
            self.clear(held[key])
        if restatement:
            self.restatements.remove((dates, figures))
        self._publish(view, view.proposed)
        return True

    def _publish(self, view, keys):
        for key in keys:
            self.published[key] = view.today[key]
            self.once_published |= view.today[key].inputs
            self.revisions[key] += 1
            if view.today[key].figures:
                self.before_retraction.discard(key)
            self.held.pop(key, None)
            self.checked.pop(key, None)
        self._forget_restated(view, keys)
        self._end_alarms(self.view(), dates=())

    def _forget_restated(self, view, keys):
        """Take values out of the restatements that wait, where just those figures are now published."""
        for _, figures in self.restatements:
            for key in keys:
                if key in figures and figures[key] == view.today[key].figures:
                    del figures[key]
        self.restatements = [(dates, figures) for dates, figures in self.restatements if figures]

    def _check(self, view, dates):
        """Bring the warnings up to date for a decision on these dates, and return what the rule holds."""
        self._end_alarms(view, {*dates, *(key.day for key in view.proposed)})
        self._check_inputs(view)
        for key, value in view.today.items():
            if key not in view.proposed or not value.figures:
                continue
            state = value.figures, view.price_before(key)
            if self.checked.get(key) != state:
                self.checked[key] = state
                self._check_for_jump(view, key, value.price, on_override=bool(value.overridden))
            drift = Alarm("built_on_drift", key=key, figures=value.figures)
            if all(alarm.finding != drift.finding for alarm in self.alarms) and self._is_built_on_drift(view, key):
                self._raise(drift)
        return self.holds(view)

    def holds(self, view):
        """Apply the rule. Return each held value, with the open warnings that hold it."""
        held = {}
        covers = {alarm: self._covered(view, alarm) for alarm in self.open_alarms()}
        for key in view.proposed:
            value = view.today[key]
            reasons = {alarm for alarm, covered in covers.items() if key in covered or covered & value.inputs}
            reasons.update(alarm for source in value.sources for alarm in held.get(source, ()))
            if reasons and value.figures:
                held[key] = reasons
        return held

    def _covered(self, view, alarm):
        """Return the keys and the inputs that a warning covers, in one set."""
        if alarm.check == "built_on_drift":
            return {alarm.key} if self._has_cause(view, alarm) else set()
        if alarm.check != "jumps":
            return set(alarm.inputs)
        stretch, first = self._stretch(view, alarm), view.today[alarm.key]
        covered = {alarm.key} if alarm.on_override or not first.overridden else set()
        inputs = set() if alarm.on_override else set(first.own.inputs)
        for key in view.series(alarm.key.index):
            value = view.today[key]
            if key > alarm.key and (view.before(key) or alarm.key) <= stretch[-1]:
                if is_far(view.used[key].price, alarm.price_before, JUMP):
                    covered.add(key)
                if key in stretch and (value.overridden or key in view.proposed or key not in self.published):
                    inputs |= value.own.inputs
        before = view.before(alarm.key)
        published = self.published.get(before, Value())
        return covered | (
            inputs - (published if published.price == alarm.price_before else view.used.get(before, Value())).inputs
        )

    def _stretch(self, view, jump):
        """List the value that jumped, and the later ones until the price is back."""
        keys = [jump.key]
        for key in view.series(jump.key.index):
            if key > jump.key:
                price = view.used[key].own.price or view.used[key].price
                if not is_far(price, jump.price_before, JUMP):
                    break
                keys.append(key)
        return keys

    def _end_alarms(self, view, dates):
        """Remove the warnings whose cause has gone. A value whose open jump ends may have a new jump.

        A jump ends only when a decision calculates its date again. Until then it is listed, even if it is out of date.
        """
        views, plain = [view, *(self.view(dates) for dates, _ in self.restatements)], self.view()
        # A value that a run held keeps its warnings, unless this decision proposes that value again.
        others = [alarms for key, alarms in self.holds(plain).items() if key in self.held and key not in view.proposed]
        ended = [
            alarm
            for alarm in self.alarms
            if not any(self._has_cause(one, alarm) for one in views)
            and not (
                self._has_cause(plain, alarm)
                and (alarm.key not in view.proposed or any(alarm in one for one in others))
            )
        ]
        ended = [alarm for alarm in ended if alarm.check != "jumps" or alarm.key.day in dates]
        self.alarms = [alarm for alarm in self.alarms if alarm not in ended]
        for jump in sorted((one for one in ended if one.check == "jumps" and not one.cleared), key=lambda one: one.key):
            value = view.today[jump.key]
            if jump.key in self.held and jump.key not in view.proposed:
                self._check_for_jump(view, jump.key, value.price, on_override=bool(value.overridden))
            if not jump.on_override and (value.overridden or jump.key not in view.proposed):
                self._check_for_jump(view, jump.key, value.own.price, on_override=False)

    def _has_cause(self, view, alarm):
        if alarm.check == "built_on_drift":
            return view.today[alarm.key].figures == alarm.figures and self._is_built_on_drift(view, alarm.key)
        if alarm.check == "jumps":
            value = view.today[alarm.key]
            price = (value.overridden and value.price) if alarm.on_override else value.own.price
            return (price, view.price_before(alarm.key)) == (alarm.price, alarm.price_before)
        return not alarm.inputs.isdisjoint(self.inputs.values())

    def _is_built_on_drift(self, view, key):
        return any(view.used[source].figures != view.today[source].figures for source in view.ancestors(key))

    def _check_for_jump(self, view, key, price, on_override):
        before = view.price_before(key)
        if price is None or before is None or not is_far(price, before, JUMP):
            return
        for jump in self.alarms:
            if jump.check != "jumps" or jump.key.index != key.index:
                continue
            if (jump.key, jump.price, jump.price_before, jump.on_override) == (key, price, before, on_override):
                return
            is_back = view.before(key) in self._stretch(view, jump) and not is_far(price, jump.price_before, JUMP)
            if is_back and not jump.cleared:
                return
        self._raise(Alarm("jumps", key=key, price=price, price_before=before, on_override=on_override))

    def _check_inputs(self, view):
        """Look at the inputs that have arrived, and at those that a value counts for the first time."""
        unchanged = [key for key in view.proposed if self.checked.get(key, [None])[0] == view.today[key].figures]
        counted = {one for key in view.proposed for one in view.today[key].inputs}
        counted -= self.once_published | {one for key in unchanged for one in view.today[key].inputs}
        due = counted | (set(self.inputs.values()) - self.looked_at)
        self.looked_at |= due
        for feed in ("trades", "prices"):
            rows = sorted((one for one in self.inputs.values() if one.feed == feed), key=lambda one: (one.day, one.at))
            self._find_outliers(f"outlying_{feed}", rows, due)
            if feed == "trades":
                self._find_odd_days(rows, due)

    def _without_alarm(self, check, inputs):
        return inputs - {one for alarm in self.alarms if alarm.check == check for one in alarm.inputs}

    def _find_outliers(self, check, rows, due):
        due, groups = self._without_alarm(check, due), defaultdict(set)
        for place, one in enumerate(rows):
            around = [other.price for other in rows[max(place - 5, 0) : place + 6]]
            if one in due and len(around) >= 3 and is_far(one.price, median(around), OUTLIER):
                groups[one.delivery, one.day, one.arrival].add(one)
        for group in groups.values():
            self._raise(Alarm(check, frozenset(group)))

    def _find_odd_days(self, trades, due):
        """Warn of each day whose median is far from those before. The day's trades of one load are one warning."""
        by_day, medians = defaultdict(set), []
        for trade in trades:
            by_day[trade.day].add(trade)
        for group in by_day.values():
            middle = median(trade.price for trade in group)
            new = self._without_alarm("outlying_days", group)
            if medians and len(group) >= 3 and new & due and is_far(middle, median(medians[-5:]), OUTLIER):
                for arrival in {trade.arrival for trade in new}:
                    self._raise(Alarm("outlying_days", frozenset(one for one in new if one.arrival == arrival)))
            medians.append(middle)
