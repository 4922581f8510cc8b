"""Compiled traffic: highway-env's driver and vehicle models on arrays, and the upkeep around them."""
