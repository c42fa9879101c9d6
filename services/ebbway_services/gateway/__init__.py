"""The gateway: the web map, OSRM's and VROOM's HTTP APIs, and every RPC as JSON."""
