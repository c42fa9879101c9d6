"""Tours for a fleet, on travel times that change through the day."""
