"""What an unattended workspace watches for, and its settings."""
