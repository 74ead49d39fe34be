"""All that an element of the line relay may read. Each part has one writer."""

from firmware.core.state import Struct, several
from firmware.line.bay import Bay
from firmware.line.measured import Measured
from firmware.line.memory import Memory
from firmware.line.supervision.direction import Directional
from firmware.line.supervision.disturbance import Disturbance
from firmware.line.supervision.inrush import Inrush
from firmware.line.supervision.neutral import Neutral
from firmware.line.supervision.open_pole import OpenPole
from firmware.line.supervision.phase_selection import PhaseSelection
from firmware.line.supervision.potential import LossOfPotential
from firmware.line.supervision.swing import Swing
from firmware.line.terms import LOOPS


class Impedance(Struct):
    """Of a loop, in Q12 count-ohms. See `firmware.line.elements.impedance`."""

    direction: int = 0
    ohms: int = 0  # to the fault along the line, or FAR if the loop is blocked
    secure_ohms: int = 0  # the same with zone 1's margins
    resistance: int = 0  # beside the line; 0 for a mho


class Signals(Struct):
    near_loops: int = 0  # a bit for the loop in which the high-speed element finds a fault within zone 1
    now: Measured = Measured()
    memory: Memory = Memory()
    disturbance: Disturbance = Disturbance()
    poles: OpenPole = OpenPole()
    potential: LossOfPotential = LossOfPotential()
    swing: Swing = Swing()
    inrush: Inrush = Inrush()
    direction: Directional = Directional()
    selection: PhaseSelection = PhaseSelection()
    neutral: Neutral = Neutral()  # only a feeder's path follows it
    bay: Bay = Bay()  # from the scheme
    impedances: "tuple[Impedance, ...]" = several(Impedance, LOOPS)
