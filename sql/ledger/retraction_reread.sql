SELECT * FROM incoming AS rows {% include "ledger/affected.sql" %}
