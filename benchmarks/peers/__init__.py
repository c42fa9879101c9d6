"""Other engines, run from an environment of their own."""
