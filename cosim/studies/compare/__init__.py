"""`cosim compare`."""
