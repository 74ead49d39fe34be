"""Disturbance records: their formats, and finding the channels in them."""
