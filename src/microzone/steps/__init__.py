"""One module a rule: it loads its inputs, calls the rooms below, and writes its outputs."""
