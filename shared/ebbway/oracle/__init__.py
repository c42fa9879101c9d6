"""The landmark distance oracle: quick estimates of travel time in the typical week."""
