"""Waveforms as a table of text, as simulators, oscilloscopes and spreadsheets export them."""

from host_sim.records.table.reader import holds_waveforms, read

__all__ = ["holds_waveforms", "read"]
