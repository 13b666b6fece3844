"""Declares the sensor that calls the heartbeat URL.

The sensor ticks only while both the daemon and the code server work, so the calls stop if either fails.
"""

import dagster as dg

from assets.workspace.home import Home
from pipelines.alerts.heartbeat import heartbeat_url, send_heartbeat


def heartbeat_sensor(home: Home) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=60,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Calls the heartbeat URL, so that an outside monitor notices when the service stops.",
    )
    def heartbeat(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        if (url := heartbeat_url(home.reloaded().settings.service)) is None:
            return dg.SkipReason("No heartbeat URL is set.")
        if why := send_heartbeat(url):
            context.log.warning(failure := f"The heartbeat failed: {why}.")
            return dg.SkipReason(failure)
        return dg.SkipReason("The monitor received the heartbeat.")

    return heartbeat
