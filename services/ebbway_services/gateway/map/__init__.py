"""What the web map needs of the region itself: tiles, street names, and the road under a click."""
