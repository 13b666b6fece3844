CREATE OR REPLACE VIEW {{ kind.asset }} AS
{% include "ledger/latest_inputs.sql" %}
