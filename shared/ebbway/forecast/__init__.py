"""From the roads that were driven to the delays to come."""
