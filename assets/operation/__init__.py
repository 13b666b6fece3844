"""This package holds the alerts and the settings of a workspace that runs unattended."""
