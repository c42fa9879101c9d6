"""Keeping observations, and learning the typical week from them."""
