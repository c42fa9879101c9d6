"""Roads, turns, geometry and snapping."""
