"""The Routing service: routes on the traffic that the bus carries."""
