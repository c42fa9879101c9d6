"""The multi-level overlay: partition, customization, query and unpacking."""
