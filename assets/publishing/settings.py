"""Declares the `[review]` table of the settings."""

from typing import Literal

from pydantic import StrictBool

from assets.core.settings import Section

Hold = Literal["never", "warnings", "always"]


class ReviewSettings(Section):
    hold: Hold = "never"
    second_person: StrictBool = False
