"""Vehicle models that traffic, prediction and control share."""
