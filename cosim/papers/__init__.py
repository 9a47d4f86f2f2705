"""The benchmarks and experiments of the papers on which cosim builds."""
