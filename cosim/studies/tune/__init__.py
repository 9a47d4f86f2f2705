"""Tuning a controller for a turbine and a site."""
