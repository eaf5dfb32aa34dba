"""Settings, tables and the station cache."""
