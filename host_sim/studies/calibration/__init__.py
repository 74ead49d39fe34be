"""Fits the published corrections to one system, from simulated faults."""
