"""This module declares the `[desk]` table of the settings."""

from typing import Annotated

from pydantic import Field

from assets.core.settings import Section, Text


class DeskSettings(Section):
    port: Annotated[int, Field(strict=True, ge=1, le=65_535)] | None = None
    """If this is set, `hubmark ui` also serves the desk, on this port."""
    user_header: Text | None = None
    """The header in which a team's sign-in proxy names the user."""
    public_url: Text | None = None
    """The address at which users reach the desk through that proxy."""

    def link(self, page: str = "") -> str | None:
        """Return the address of a page of the desk, or None if the settings give the desk no address."""
        base = self.public_url or (f"http://127.0.0.1:{self.port}" if self.port else None)
        return base and f"{base.rstrip('/')}/{page}"
