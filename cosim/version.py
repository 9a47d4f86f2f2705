"""Of cosim. It stands apart from the public names, so that every layer may import it."""

__version__ = "0.2.0"
