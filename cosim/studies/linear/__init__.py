"""Linear models, their modes, and the margins of a controller."""
