"""Linear models of a turbine in steady wind, whichever simulator they come from."""
