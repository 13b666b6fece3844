"""`hubmark.schemas`."""

from assets.intake.schemas import schemas as _by_kind

schemas = _by_kind()
"""Each kind's pandera schema, by the kind's name, for your own frames."""
