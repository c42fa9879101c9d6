"""OpenStreetMap, as a car sees it."""
