"""The traffic of highway-env's own tasks in kernels, equal to it tick for tick. It does not load highway-env."""
