"""Readers that turn a map file into a network."""
