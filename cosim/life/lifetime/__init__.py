"""A blade's whole life, from closed-loop runs on a grid of winds and damages."""
