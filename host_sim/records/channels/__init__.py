"""Finds which of a record's channels feed which of the relay's inputs."""

from host_sim.records.channels.wiring import Wiring, find

__all__ = ["Wiring", "find"]
