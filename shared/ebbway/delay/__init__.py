"""Delay functions: the typical week, and the live layer on top of it."""
