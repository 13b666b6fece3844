"""hubmark calculates exact, auditable energy benchmark prices from exchanges' trade files.

This is the only public module. For example:

    workspace = hubmark.Workspace("hubmark-data")
    workspace.load("ems", trades)
    workspace.run()
    workspace.show("FRMI")

Read `workspace.py` first. The package may import `pipelines` and `assets`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hubmark.shadowing import refuse_if_shadowed

refuse_if_shadowed()

if TYPE_CHECKING:
    from assets.core.refusals import Refusal
    from hubmark.api.calculating import calculate
    from hubmark.api.dagster_component import HubmarkComponent
    from hubmark.api.dagster_definitions import definitions
    from hubmark.api.explanation import Explanation
    from hubmark.api.report import Report
    from hubmark.api.schemas import schemas
    from hubmark.workspace import Workspace

__all__ = ["Explanation", "HubmarkComponent", "Refusal", "Report", "Workspace", "calculate", "definitions", "schemas"]
# Each name is imported on first use, because importing Polars, pandera and Dagster takes longer than a quick command.
_MODULES = {
    "Explanation": "hubmark.api.explanation",
    "HubmarkComponent": "hubmark.api.dagster_component",
    "Refusal": "assets.core.refusals",
    "Report": "hubmark.api.report",
    "Workspace": "hubmark.workspace",
    "calculate": "hubmark.api.calculating",
    "definitions": "hubmark.api.dagster_definitions",
    "schemas": "hubmark.api.schemas",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'hubmark' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
