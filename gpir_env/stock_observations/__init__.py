"""highway-env's observation types as kernels, for the compiled engine."""
