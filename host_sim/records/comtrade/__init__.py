"""COMTRADE (IEEE C37.111) records, as devices really write them.

The `comtrade` package is the tests' reference for values. It does not serve here, because it refuses untidy files,
closes up gaps and ignores some time multipliers.
"""

from host_sim.records.comtrade.files import SUFFIXES
from host_sim.records.comtrade.reader import read
from host_sim.records.comtrade.writer import write

__all__ = ["SUFFIXES", "read", "write"]
