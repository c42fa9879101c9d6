"""From GPS fixes to the roads that were driven."""
