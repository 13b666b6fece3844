"""hubmark inside a team's own Dagster project."""

import dagster as dg
import pytest

import hubmark
from tests.admin import ROOT, trade
from tests.pipelines.launchpad import ONLY_EMS, QUIET

EXAMPLE = ROOT / "examples" / "dagster_project"


def key(*parts):
    return dg.AssetKey(parts)


def test_a_teams_asset_loads_before_any_of_hubmarks_steps_plans_the_run(admin):
    @dg.asset(key=["theirs", "download"])
    def download():
        admin.api.load("ems", admin.file([trade("A", "2024-01-10 10:00", "2024-01-10", 100, 10)]))

    admin.configure(ONLY_EMS)
    ours = hubmark.definitions(admin.home, upstream={"EMS": [download, "theirs/download"]})
    job = dg.define_asset_job("all", dg.AssetSelection.assets(key("ems", "published_indices")).upstream())
    job = dg.Definitions.merge(ours, dg.Definitions(assets=[download], jobs=[job])).resolve_job_def("all")
    assert job.execute_in_process(QUIET, partition_key="2024-01-01").success
    assert admin.values("FR-DAILY") == {"2024-01-10": "10.0000"}
    with pytest.raises(dg.DagsterError) as error:
        job.execute_in_process(QUIET)
    assert str(error.value.__cause__).startswith("Choose the months of this run.")


def test_the_examples_lineage_runs_from_its_download_to_its_invoice(admin, monkeypatch):
    admin.configure(ONLY_EMS)
    monkeypatch.setenv("HUBMARK_HOME", str(admin.home))
    monkeypatch.syspath_prepend(EXAMPLE)
    definitions = dg.load_from_defs_folder(path_within_project=EXAMPLE)
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()
    ancestors = dg.AssetSelection.assets("invoice").upstream().resolve(graph)
    assert ancestors >= {key("download"), key("ems", "raw_trades"), key("ems", "monthly_windows")}
    assert key("ems", "FRMI") in graph.get(key("invoice")).parent_keys
    assert graph.get(key("ems", "raw_trades")).parent_keys == {key("download")}
    hubmarks = graph.get_all_asset_keys() - {key("download"), key("invoice")}
    assert {tuple(graph.get(one).owners) for one in hubmarks} == {("team:pricing",)}


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ({"upstream": {"emz": ["a"]}}, "There is no market 'emz'"),
        ({"upstream": ["a"]}, "upstream: expected a list of assets for each market"),
        ({"upstream": {"ems": "a"}}, "upstream.ems: found 'a', expected a list"),
        ({"upstream": {"ems": [3]}}, "upstream.ems: found 3, expected an asset"),
        ({"owners": "team:a"}, "owners: found 'team:a', expected a list"),
        ({"owners": ["pricing"]}, "owners: found 'pricing', expected an email address"),
    ],
)
def test_a_mistake_in_the_arguments_gets_a_sentence(admin, arguments, sentence):
    with pytest.raises(hubmark.Refusal, match=sentence):
        hubmark.definitions(admin.home, **arguments)
