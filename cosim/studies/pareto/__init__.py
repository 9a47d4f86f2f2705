"""`cosim pareto`."""
