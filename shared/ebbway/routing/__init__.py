"""Regions on disk, and the router that answers from them."""
