"""How hubmark runs: Dagster definitions, the command line and the site."""
