"""This module defines `hubmark.schemas`."""

from assets.intake.schemas import schemas as _by_kind

schemas = _by_kind()
"""This maps the name of each kind of input to its pandera schema. Use it to check your own frames."""
