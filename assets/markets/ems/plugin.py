"""This module connects the `ems` market to the rest of hubmark."""

from assets.core.inputs import CERTIFICATES
from assets.markets.ems import alerts, demo, graph, notices, statements
from assets.markets.ems.catalogue import TIMEZONE
from assets.markets.ems.force_majeure import STATEMENTS
from assets.markets.plugin import InheritedRules, MarketPlugin, ParticipantMessages

PLUGIN = MarketPlugin(
    graph.build,
    TIMEZONE,
    demo.files,
    InheritedRules(embargoed_a_day=True),
    reports={"fm statement": statements.report},
    notices=notices.notices,
    input_alerts={CERTIFICATES: alerts.new_certificates},
    demo_correction=demo.late_exclusion,
    participant_messages=ParticipantMessages(
        STATEMENTS, alerts.compose_statement_message, alerts.is_history, alerts.describe_rows
    ),
)
