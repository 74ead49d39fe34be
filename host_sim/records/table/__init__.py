"""Waveforms as a table of text, as simulators, oscilloscopes and spreadsheets export them."""

from host_sim.records.table.reader import may_hold_waveforms, read

__all__ = ["may_hold_waveforms", "read"]
