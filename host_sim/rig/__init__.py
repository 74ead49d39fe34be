"""Runs records through the firmware: the virtual ADC, replays from one end or both, and their traces."""
