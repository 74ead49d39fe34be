"""The virtual 16-bit ADC, which feeds a record to the firmware."""

from host_sim.rig.adc.board import board_record
from host_sim.rig.adc.converter import Sampled, sample
from host_sim.rig.adc.ranges import board_scale

__all__ = ["Sampled", "board_record", "board_scale", "sample"]
