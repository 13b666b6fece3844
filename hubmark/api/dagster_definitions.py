"""This module defines `hubmark.definitions`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from assets.core.refusals import Refusal
from assets.workspace.home import Home
from hubmark.api.arguments import FilePath

if TYPE_CHECKING:
    import dagster as dg

    TeamAsset = str | Sequence[str] | dg.AssetKey | dg.AssetSpec | dg.AssetsDefinition


def definitions(
    home: FilePath | None = None,
    upstream: "Mapping[str, Sequence[TeamAsset]] | None" = None,
    owners: Sequence[str] | None = None,
) -> "dg.Definitions":
    """Build a workspace's Dagster assets, jobs, schedules and sensors, to merge with your own.

    `upstream` lists, for a market, the assets of yours that load its files. They become parents of that market's
    inputs. Give each as an asset or as a key, such as "downloads/trades". `owners` are set on all of hubmark's assets:
    each is an email address, or a name such as "team:pricing".

    The definitions set no executor, so they do not conflict with yours.
    """
    from pipelines.definitions import build_definitions

    workspace, parents = Home.at(home), dict[str, list[Any]]()
    if not isinstance(upstream or {}, Mapping):
        raise Refusal('upstream: expected a list of assets for each market, such as {"ems": ["download"]}.')
    for market, assets in (upstream or {}).items():
        keys = [key for asset in _listed(assets, f"upstream.{market}") for key in _keys(asset, market)]
        name = workspace.market(market).name
        parents[name] = list(dict.fromkeys([*parents.get(name, ()), *keys]))
    return build_definitions(workspace, parents, [_owner(owner) for owner in _listed(owners or [], "owners")])


def _listed(given: Any, name: str) -> list[Any]:
    if not isinstance(given, list | set) and type(given) is not tuple:
        raise Refusal(f"{name}: found {given!r}, expected a list.")
    return list(given)


def _keys(asset: Any, market: str) -> "list[dg.AssetKey]":
    import dagster as dg

    if isinstance(asset, dg.AssetsDefinition):
        return sorted(asset.keys)
    if isinstance(asset, dg.AssetSpec | dg.SourceAsset):
        return [asset.key]
    if isinstance(asset, dg.AssetKey):
        return [asset]
    parts = asset.split("/") if isinstance(asset, str) else asset
    if not (isinstance(parts, list | tuple) and parts and all(isinstance(part, str) and part for part in parts)):
        raise Refusal(f'upstream.{market}: found {asset!r}, expected an asset, or a key such as "downloads/trades".')
    return [dg.AssetKey(parts)]


def _owner(owner: Any) -> str:
    import dagster as dg

    if isinstance(owner, str):
        with suppress(dg.DagsterInvalidDefinitionError):
            return dg.AssetSpec("any", owners=[owner]).owners[0]
    raise Refusal(f'owners: found {owner!r}, expected an email address, or a name such as "team:pricing".')
