"""Negotiating traffic: a mixed fleet whose drivers signal, answer indicators, and merge."""
