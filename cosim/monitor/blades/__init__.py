"""Guaranteed sets around each blade's damage, from its deflection."""
