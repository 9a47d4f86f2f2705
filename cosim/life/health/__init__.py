"""`cosim health`: the damage of one run, from a set-membership filter."""
