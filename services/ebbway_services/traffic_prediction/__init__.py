"""The service that turns probes into forecasts."""
