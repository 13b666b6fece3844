"""Writes the notices as JSON, and as an Atom feed (RFC 4287)."""

import json
import re
import uuid
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from pipelines.site.heads import Origin
from pipelines.site.notices import Posted

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_MOST_IN_A_TITLE = 3
_EPOCH = datetime(1970, 1, 1)


def write_notices(
    posted: Sequence[Posted], folder: Path, title: str, origins: Mapping[str, Origin], last_published: datetime | None
) -> None:
    origin = min(origins.values(), default=None)
    feed_id = _namespace(origin)
    times = [_updated(one, last_published) for one in posted]
    rows = [
        {
            "id": _notice_id(one, origins),
            "date": str(one.notice.date),
            "market": one.market,
            "indices": one.notice.indices,
            "kind": one.notice.kind,
            "title": one.notice.title,
            "text": one.notice.text,
            "link": f"notices.html#{one.anchor}",
        }
        for one in posted
    ]
    (folder / "notices.json").write_text(json.dumps(rows), encoding="utf-8")

    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = max(times, default=origin.published_at if origin else _EPOCH)
    _add(feed, id=feed_id.urn, title=f"{title}: notices", updated=_instant(updated))
    _add(SubElement(feed, "author"), name=title)
    SubElement(feed, "link", rel="self", href="notices.atom")
    SubElement(feed, "link", rel="alternate", type="text/html", href="notices.html")
    for one, row, moment in zip(posted, rows, times, strict=True):
        entry = SubElement(feed, "entry")
        _add(entry, id=str(row["id"]), title=_heading(one), updated=_instant(moment), content=one.notice.text)
        SubElement(entry, "link", rel="alternate", type="text/html", href=str(row["link"]))
        for term in (one.notice.kind, *one.notice.indices):
            SubElement(entry, "category", term=_xml_text(term))
    indent(feed)
    ElementTree(feed).write(folder / "notices.atom", encoding="utf-8", xml_declaration=True)


def _notice_id(one: Posted, origins: Mapping[str, Origin]) -> str:
    """Make a notice's id from facts that are fixed before the notice first appears, so that it never changes.

    A market's notice depends on that market's first revision. A written notice can be older than any revision, so it
    depends on none. But a workspace that began in format 1 or 2 keeps the ids that its readers already have, which
    all come from its earliest revision.
    """
    earliest = min(origins.values(), default=None)
    origin = earliest if earliest and earliest.is_of_old_format else origins.get(one.market or "")
    return uuid.uuid5(_namespace(origin), one.anchor).urn


def _namespace(origin: Origin | None) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_URL, f"hubmark:{origin.hash if origin else ''}")


def _updated(one: Posted, last_published: datetime | None) -> datetime:
    """Return the time at which the Atom feed says that a notice was updated.

    A notice with no recorded time, such as one from the settings, uses its date. The time of the last publication is
    used if that is earlier, because feed readers distrust a time in the future.
    """
    dated = datetime.combine(one.notice.date, time())
    return one.notice.recorded_at or min(dated, last_published or dated)


def _heading(one: Posted) -> str:
    indices = one.notice.indices
    subject = ", ".join(indices) if 0 < len(indices) <= _MOST_IN_A_TITLE else (one.market or "").upper()
    return f"{subject}: {one.notice.title}" if subject else one.notice.title


def _instant(utc: datetime) -> str:
    return f"{utc.isoformat(timespec='seconds')}Z"


def _add(parent: Element, **texts: str) -> None:
    for name, text in texts.items():
        SubElement(parent, name).text = _xml_text(text)


def _xml_text(text: str) -> str:
    """Replace the characters that XML does not allow. Most control characters are illegal even when escaped."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)
