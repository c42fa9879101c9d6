"""OSRM's HTTP API v1, answered by the services."""
