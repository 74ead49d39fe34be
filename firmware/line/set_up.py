"""Fills a sample path's state from the settings. A board drops all the code for that once it has run."""

from firmware.core.frame import IA
from firmware.line import measured
from firmware.line.elements import high_speed, impedance, table
from firmware.line.elements.table import FEEDER_TABLE, TABLE
from firmware.line.events.view import channel_order
from firmware.line.schedule import FeederPath, LinePath
from firmware.line.scheme import logic
from firmware.line.supervision import direction, disturbance, neutral, swing
from firmware.measure import fourier
from firmware.measure.fourier import PHASES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


def line_path(config: "LineConfig") -> "tuple[LinePath, list[str]]":
    path = LinePath()
    _set_up(path, TABLE, config)
    return path, [row[0] for row in TABLE]


def feeder_path(config: "LineConfig") -> "tuple[LinePath, list[str]]":
    path = FeederPath()
    _set_up(path, FEEDER_TABLE, config)
    neutral.set_up(path.signals.neutral, config)
    path.signals.potential.can_shift = path.signals.neutral.enabled and not path.signals.neutral.is_solid
    path.earth.elements = table.mask(FEEDER_TABLE, "50G", "51G", "67N", "59N")
    path.earth.directional = table.mask(FEEDER_TABLE, "67N")
    return path, [row[0] for row in FEEDER_TABLE]


def _set_up(path: LinePath, rows: "table.Table", config: "LineConfig") -> None:
    line, signals = config["line"], path.signals
    fourier.set_up(path.fourier, IA if line["dc_correction"] else PHASES, channel_order(config["acb"]), line["replica"])
    measured.set_up(signals.now.levels, config)
    disturbance.set_up(signals.disturbance, config["detector"]["start"])
    signals.potential.enabled = config["supervise_vt"]
    direction.set_up(signals.direction, line)
    if "distance" in config:
        impedance.set_up(path.meter, config["distance"])
        high_speed.set_up(path.high_speed, config["distance"])
    swing.set_up(signals.swing, path.meter.longest)
    table.set_up(path.elements, rows, config)
    logic.set_up(path.scheme, rows, config)
    path.tracker.abnormal = abnormal = table.mask(rows, "27", "59", "81U", "81O", "81R", "46", "46BC", "59N")
    sensitive = table.mask(rows, "21Z3", "67G", "67P", "67N")  # load or a step may pick these up
    path.tracker.telling = ~(abnormal | sensitive)
    path.starts_at = min([element.starts_at or 1 << 20 for element in path.elements.all])
