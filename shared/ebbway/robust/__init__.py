"""Routes that are good on every kind of day, by approximation sets."""
