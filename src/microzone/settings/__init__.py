"""The one definition of the settings."""
