"""The one way in for every kind of input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from assets.core.inputs import KINDS
from assets.core.market import Market
from assets.core.reading import Reading
from assets.core.refusals import Refusal
from assets.intake.conversion import convert
from assets.intake.formats.detection import sheets_of
from assets.intake.layout import Layout
from assets.intake.layouts import aemo, bank_of_canada, emstradepoint, ice_ngx, own
from assets.intake.recognition import recognise
from assets.intake.settings import DateOrder, UserLayout
from assets.intake.unreadable import UnreadableFile, naming


@dataclass(frozen=True)
class Options:
    kind: str | None = None
    date_order: DateOrder | None = None
    layouts: Mapping[str, UserLayout] = field(default_factory=dict)


def read_file(path: Path, name: str, market: Market, options: Options, spool: Path) -> Reading:
    """Reads and checks a file, leaving its rows in the empty directory `spool`. Messages call it `name`."""
    if options.kind is not None and options.kind not in KINDS:
        raise Refusal(f"--kind: found {options.kind!r}, expected one of {', '.join(KINDS)}")
    layouts = [layout for layout in _layouts(market, options) if options.kind in (None, layout.kind.name)]
    with naming(name):
        match = recognise(sheets_of(path, spool), layouts, "Other headings can be set under [layouts] in hubmark.toml")
        taken = [kind.name for kind in market.kinds]
        if (kind := match.layout.kind.name) not in taken:
            raise UnreadableFile(
                f"this file holds {kind}, which {market.name} does not take; it takes {', '.join(taken)}"
            )
        return convert(match, name, market.timezone, options.date_order, spool)


def _layouts(market: Market, options: Options) -> list[Layout]:
    return [
        *(own.layout(kind, market) for kind in KINDS.values()),
        *(own.users_layout(name, settings, market) for name, settings in options.layouts.items()),
        emstradepoint.layout(market),
        aemo.trade_layout(market),
        aemo.BENCHMARK,
        *bank_of_canada.LAYOUTS,
        ice_ngx.layout(market),
    ]
