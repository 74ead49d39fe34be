"""COMTRADE (IEEE C37.111) records, as devices really write them."""

from host_sim.records.comtrade.files import SUFFIXES
from host_sim.records.comtrade.reader import read
from host_sim.records.comtrade.writer import write

__all__ = ["SUFFIXES", "read", "write"]
