"""Driving episodes, and recording them as traces, videos and plots."""
