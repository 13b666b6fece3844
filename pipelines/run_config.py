"""Declares the config of a market's run, as Dagster's launchpad shows it, and converts it to and from a request."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any, get_args

import dagster as dg

from assets.core.days import ALL_DAYS, Span
from assets.core.refusals import Refusal
from assets.engine.market import Market
from assets.publishing.request import Action, Request

# Every key has a default, so that the launchpad opens with all of them filled in.
SCHEMA = {
    # The launchpad cannot open with comments, and it shows a key's description only when the cursor is on that key.
    "about": dg.Field(
        [str],
        default_value=[
            "Choose a month, or give both days, like 2026-03-02.",
            "With neither, the action run publishes what is due.",
            "The action run skips values with short windows.",
            "The action backfill publishes those values too.",
            "The action restate revises values. Give a reason.",
        ],
        description="This explains the other keys. It has no effect.",
    ),
    "action": dg.Field(
        dg.Enum("Action", [dg.EnumValue(action) for action in get_args(Action)]),
        default_value="run",
        description="run: publish new values, but skip any whose window starts before the first day that a file "
        "covers. backfill: publish those too, as if nothing had traded on the earlier days. restate: revise the "
        "published values that today's inputs change. It needs a reason.",
    ),
    "first_day": dg.Field(
        str,
        default_value="",
        description="The first date, such as 2026-03-02. If it is empty, the run starts with the chosen months. With "
        "no months and no dates, the action run publishes whatever is due.",
    ),
    "last_day": dg.Field(
        str,
        default_value="",
        description="The last date, such as 2026-03-06. If it is empty, the run ends with the chosen months.",
    ),
    "reason": dg.Field(str, default_value="", description="For the action restate, say why. The record keeps it."),
}


def resource_key(market: Market) -> str:
    return f"{market.identifier}_ledger"


def config_of(market: Market, request: Request) -> dict[str, Any]:
    """Convert a request into the run config of the market's job."""
    config = {"action": request.action, "first_day": str(request.span.first), "last_day": str(request.span.last)}
    return {"resources": {resource_key(market): {"config": config | {"reason": request.reason or ""}}}}


def request_of(config: Mapping[str, Any], months: Span | None) -> Request | None:
    """Convert a run's config and its chosen months into a request. Return None to publish whatever is due."""
    action, reason = config["action"], config["reason"].strip() or None
    if action == "restate" and not reason:
        raise Refusal("A restatement needs a `reason` in the run's config. Add one and launch the run again.")
    first, last = _day(config, "first_day"), _day(config, "last_day")
    if months:
        first, last = first or months.first, last or months.last
    if action == "run" and first is None and last is None:
        return None
    if first is None or last is None:
        raise Refusal("Choose the months of this run, or give both `first_day` and `last_day` in its config.")
    if first > last:
        raise Refusal(
            f"The run would start on {first}, after its end on {last}. Correct `first_day` or `last_day` in its config."
        )
    return Request(action, Span(first, last), reason)


def _day(config: Mapping[str, Any], key: str) -> date | None:
    if not (text := config[key].strip()):
        return None
    with suppress(ValueError):
        if (day := date.fromisoformat(text)) in ALL_DAYS:
            return day
    raise Refusal(f"`{key}` in the run's config is {text!r}. Expected a date such as 2026-03-02, from {ALL_DAYS}.")
