"""`cosim sweep`."""
