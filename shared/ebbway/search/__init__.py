"""Time-dependent searches on the roads themselves."""
