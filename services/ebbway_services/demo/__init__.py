"""The demo: the whole system on a shipped map, with simulated traffic."""
