"""Forecasters that are fitted to a table of speeds, behind one interface."""
