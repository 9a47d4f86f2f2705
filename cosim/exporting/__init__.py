"""Taking a controller or a whole deck out of cosim."""
