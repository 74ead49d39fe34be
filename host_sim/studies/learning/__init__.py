"""Fits a line's data to its own past faults."""
