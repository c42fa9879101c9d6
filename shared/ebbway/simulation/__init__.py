"""Simulated vehicles and traffic, for the demo, tests and benchmarks."""
