"""The alternatives service: several routes for a trip, on the live traffic."""
