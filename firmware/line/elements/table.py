"""The line relay's elements. A row gives the name, the kind, and which of that kind's settings are its own."""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.elements.base import LineElement
from firmware.line.elements.breaker_failure import BreakerFailure
from firmware.line.elements.directional import DirectionalGround, DirectionalPhase
from firmware.line.elements.distance import Zone
from firmware.line.elements.earth_fault import DirectionalEarthFault, NeutralOvervoltage
from firmware.line.elements.frequency import Frequency, FrequencyRate
from firmware.line.elements.negative_sequence import BrokenConductor, NegativeSequence
from firmware.line.elements.ordered import PermittedZone, PoleDiscordance
from firmware.line.elements.out_of_step import OutOfStep
from firmware.line.elements.overcurrent import Overcurrent
from firmware.line.elements.switch_onto_fault import SwitchOntoFault
from firmware.line.elements.voltage import Overvoltage, Undervoltage
from firmware.line.signals import Signals
from firmware.line.terms import FORWARD, REVERSE, UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.settings import LineConfig

    Table = tuple[tuple[str, type[LineElement], Any], ...]

TABLE: "Table" = (
    ("21Z1", Zone, 0),
    ("21Z2", Zone, 1),
    ("21Z3", Zone, 2),
    ("SOTF", SwitchOntoFault, 0),
    ("50P", Overcurrent, 0),
    ("50G", Overcurrent, 1),
    ("51P", Overcurrent, 2),
    ("51G", Overcurrent, 3),
    ("POTT", PermittedZone, 0),
    ("67G", DirectionalGround, 0),
    ("67P", DirectionalPhase, 0),
    ("78", OutOfStep, 0),
    ("50BF", BreakerFailure, 0),
    ("52PD", PoleDiscordance, 0),
)
FEEDER_TABLE: "Table" = TABLE + (  # a board loads these only if its settings have one of them
    ("67N", DirectionalEarthFault, "67N"),
    ("59N", NeutralOvervoltage, "59N"),
    ("27", Undervoltage, "27"),
    ("59", Overvoltage, "59"),
    ("81U", Frequency, "81U"),
    ("81O", Frequency, "81O"),
    ("81R", FrequencyRate, "81R"),
    ("46", NegativeSequence, "46"),
    ("46BC", BrokenConductor, "46BC"),
)
ZONE_1, ZONE_2 = 0, 1  # their rows


class Elements(Struct):
    forward: int = 0  # a bit for each that looks that way
    reverse: int = 0
    all: "tuple[LineElement, ...]" = tuple(row[1]() for row in TABLE)


class FeederElements(Elements):
    all: "tuple[LineElement, ...]" = tuple(row[1]() for row in FEEDER_TABLE)


@kernel
def run_elements(elements: Elements, signals: Signals, pace: int) -> None:
    for element in elements.all:
        if pace == element.PACE and element.enabled:
            if not element.tripped:
                element.phases = signals.selection.phases
            element.run(signals)


@kernel
def tripped_phases(elements: Elements) -> int:
    phases = 0
    for element in elements.all:
        if element.tripped:
            phases |= element.phases
    return phases


@kernel
def tripped_direction(elements: Elements, among: int) -> int:
    """That of the elements with these bits, or UNKNOWN."""
    return FORWARD if among & elements.forward else REVERSE if among & elements.reverse else UNKNOWN


def names(config: "LineConfig") -> "list[str]":
    """Of the elements that a relay on these settings has, lowest bit first."""
    return [row[0] for row in (FEEDER_TABLE if "feeder" in config else TABLE)]


def mask(table: "Table", *wanted: str) -> int:
    """A bit for each of these elements that the table has."""
    return sum([1 << bit for bit, row in enumerate(table) if row[0] in wanted])


def set_up(elements: Elements, table: "Table", config: "LineConfig") -> None:
    for bit, element in enumerate(elements.all):
        element.set_up(config, table[bit][2])
        elements.forward |= int(element.looks == FORWARD) << bit
        elements.reverse |= int(element.looks == REVERSE) << bit
