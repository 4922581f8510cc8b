"""Driving episodes, by an agent or by hand, and recording them as traces, videos, plots and datasets."""
