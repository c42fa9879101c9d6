"""The `ebbway` command."""
