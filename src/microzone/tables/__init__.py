"""Reading any table, whatever it is about."""
