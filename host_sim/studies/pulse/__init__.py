"""The host side of pulse-response location: the feeder, a simulated board on it, records and results."""
