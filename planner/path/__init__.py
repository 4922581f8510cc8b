"""The path stage: a Gaussian process over the lateral offset, and its MAP solution."""
