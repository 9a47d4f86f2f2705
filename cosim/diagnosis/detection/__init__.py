"""Fault detection and isolation, sample by sample. The loop and `cosim diagnose` share it."""
