"""This script shows the least that a run costs: it imports the libraries and materialises an asset that does nothing.

Usage: python -m benchmarks.empty_run DAGSTER_FOLDER [EVENTS]. The asset also reports that many events, each like the
event that a backfill reports for one asset and month.
"""

import sys
from collections.abc import Iterator
from importlib import import_module

from hubmark.cli.startup import tune_the_process

if __name__ == "__main__":
    tune_the_process()
    for library in ("duckdb", "polars", "pandera.polars"):
        import_module(library)
    import dagster as dg

    from pipelines.event_log import committing_together, reusing_connections
    from pipelines.instance import NO_COMPUTE_LOGS

    @dg.asset
    def nothing() -> Iterator[dg.AssetMaterialization | dg.MaterializeResult[None]]:
        with committing_together():
            for number in range(int(sys.argv[2]) if sys.argv[2:] else 0):
                yield dg.AssetMaterialization("nothing", None, {"dagster/row_count": 0, "days": "none"}, str(number))
        yield dg.MaterializeResult()

    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    instance = dg.DagsterInstance.local_temp(sys.argv[1], {"compute_logs": NO_COMPUTE_LOGS})
    with instance, reusing_connections(instance):
        dg.materialize([nothing], instance=instance, run_config=quiet)
