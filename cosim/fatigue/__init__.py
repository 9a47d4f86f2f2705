"""Cycles, DELs and damage of the channels in any file."""
