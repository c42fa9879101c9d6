"""Fuel and CO2 by vehicle, speed and load."""
