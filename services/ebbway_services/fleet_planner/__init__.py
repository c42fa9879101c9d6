"""The fleet-planner service."""
