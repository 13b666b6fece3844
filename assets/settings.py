"""`hubmark.toml`: every table that it may have, and how it is read."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from assets.core.errors import Refusal
from assets.core.settings import Section
from assets.ems.settings import EmsSettings
from assets.gsh.settings import GshSettings
from assets.intake.encodings import decode_text
from assets.intake.settings import UserLayout
from assets.ngx.settings import NgxSettings
from assets.operation.settings import AlertSettings, SiteSettings, WarningSettings


class Settings(Section):
    ems: EmsSettings = EmsSettings()
    gsh: GshSettings = GshSettings()
    ngx: NgxSettings = NgxSettings()
    alerts: AlertSettings = AlertSettings()
    warnings: WarningSettings = WarningSettings()
    site: SiteSettings = SiteSettings()
    layouts: dict[str, UserLayout] = {}


def read_settings(path: Path) -> Settings:
    try:
        return Settings.model_validate(tomllib.loads(decode_text(path.read_bytes())))
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"{path}: {error}") from error
    except ValidationError as error:
        raise Refusal("\n".join(f"{path}: {_mistake(detail)}" for detail in error.errors())) from None


def _mistake(detail: Any) -> str:
    """The key and the cause. Never the value, which may be a secret."""
    key = ".".join(str(part) for part in detail["loc"])
    cause = {"extra_forbidden": "unknown key", "missing": "this key is needed"}.get(detail["type"], detail["msg"])
    cause = cause.removeprefix("Value error, ")
    return f"{key}: {cause}" if key else cause
