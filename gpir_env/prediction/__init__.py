"""Predictors that need a map."""
