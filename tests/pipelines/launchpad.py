"""Starts runs as Dagster's UI does, and reads what the UI then shows."""

import logging

import dagster as dg

from pipelines import partitions
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance
from tests.admin import span

ONLY_EMS = '[workspace]\nmarkets = ["ems"]\n'
HOLDING = f'{ONLY_EMS}[review]\nhold = "warnings"\n'


class Launched:
    """One run of the job `publish_<market>`."""

    def __init__(self, admin, *months, **config):
        job = build_definitions(admin.workspace).resolve_job_def(f"publish_{admin.name}")
        with open_instance(admin.workspace) as instance:
            self.result = job.execute_in_process(
                {"resources": {f"{admin.name}_ledger": {"config": config}}, **QUIET},
                instance,
                tags=partitions.range_tags(admin.market, span(*months)) if months else None,
                raise_on_error=False,
            )
            self.log = log_of(instance, self.result.run_id)
        self.warnings = [line for level, line in self.log if level >= logging.WARNING]

    def months(self, name):
        """Each month's metadata."""
        made = [event.materialization for event in self.result.get_asset_materialization_events()]
        return {one.partition: plain(one.metadata) for one in made if one.asset_key.path[-1] == name}

    def check(self, name):
        [found] = (check for check in self.result.get_asset_check_evaluations() if check.check_name == name)
        return found

    @property
    def failures(self):
        return {
            event.step_failure_data.user_failure_data.description for event in self.result.get_step_failure_events()
        }


QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def log_of(instance, run_id):
    return [(entry.level, entry.user_message) for entry in instance.all_logs(run_id) if not entry.is_dagster_event]


def plain(metadata):
    return {
        name: [row.data for row in fact.records] if isinstance(fact, dg.TableMetadataValue) else fact.value
        for name, fact in metadata.items()
    }


def events_of(admin, index):
    """The month and the metadata of each event of an index, oldest first."""
    with open_instance(admin.workspace) as instance:
        records = instance.fetch_materializations(dg.AssetKey([admin.name, index]), 1000, ascending=True).records
    return [(record.partition_key, plain(record.asset_materialization.metadata)) for record in records]
