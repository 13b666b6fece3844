"""This script shows the least that a run costs: it imports the libraries and materialises an empty asset.

Usage: python -m benchmarks.empty_run DAGSTER_FOLDER
"""

import sys
from importlib import import_module

from hubmark.cli.startup import tune_the_process

if __name__ == "__main__":
    tune_the_process()
    for library in ("duckdb", "polars", "pandera.polars"):
        import_module(library)
    import dagster as dg

    from pipelines.instance import NO_COMPUTE_LOGS

    @dg.asset
    def nothing() -> None:
        pass

    with dg.DagsterInstance.local_temp(sys.argv[1], {"compute_logs": NO_COMPUTE_LOGS}) as instance:
        dg.materialize([nothing], instance=instance)
