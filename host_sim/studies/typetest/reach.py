"""The zones' static characteristic, found as a test set finds it: by injecting steady phasors, with no transient."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from firmware import relay
from firmware.core.frame import FRAME_CHANNELS, FULL_SCALE, IA, IN_PARALLEL, SAMPLES_PER_CYCLE
from firmware.core.settings import LineConfig
from firmware.line.relay import LineRelay
from host_sim.rig.replay import frames_of
from host_sim.settings.compile.distance import ZoneReach, line_of, zones
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest.model import Model

LOOPS = {"AG": "ground", "BC": "phase"}
OTHER_ANGLES_DEG = (10, 35, 60, 105, 125)
HEALTHY_CYCLES, RISING_CYCLES, HELD_CYCLES = 4, 1, 5
SEARCHED = (0.1, 4.0)  # times the reach
HALVINGS, FINE_HALVINGS = 8, 11  # to 1.4 %, and along the line to 0.2 %
TOLERANCE_PERCENT = 5


@dataclass(frozen=True)
class Ray:
    """A search outwards from the origin. With no angle it is along the line, where the reach is set."""

    model: Model
    zone: ZoneReach
    loop: str
    angle_deg: float | None


def rays(model: Model, quick: bool) -> list[Ray]:
    angles = (None,) if quick else (None, *OTHER_ANGLES_DEG)
    enabled = [zone for zone in zones(model.settings) if zone.enabled]
    loops = [loop for loop in LOOPS if loop != "AG" or model.earthing == "solid"]  # or else one earth fault is blocked
    return [Ray(model, zone, loop, angle) for zone in enabled for loop in loops for angle in angles]


def source_ohm(model: Model, zone: ZoneReach) -> complex:
    """As large as the reach, within the sources that suit the line. A reverse fault is fed through the line too."""
    ratio = min(max(abs(zone.reach_ohm / model.z1_ohm), model.ratios[0]), model.ratios[-1])
    return model.z1_ohm * (ratio + (not zone.forward))


def edge_ohm(ray: Ray) -> complex | None:
    """Where the zone stops picking up, as if it looked forwards; None if it does so nowhere in the search."""
    model, zone = ray.model, ray.zone
    config = compile_config(model.settings, model.scale, model.name)
    assert config["kind"] == "line"
    along = cmath.rect(1, cmath.phase(model.z1_ohm) if ray.angle_deg is None else math.radians(ray.angle_deg))
    widest = abs(zone.reach_ohm) if ray.angle_deg is None else max(abs(zone.reach_ohm), zone.ground_resistance_ohm)
    ends = inside, outside = SEARCHED[0] * abs(zone.reach_ohm), SEARCHED[1] * widest
    for _ in range(FINE_HALVINGS if ray.angle_deg is None else HALVINGS):
        middle = math.sqrt(inside * outside)
        inside, outside = (middle, outside) if _picks_up(ray, config, middle * along) else (inside, middle)
    return None if inside == ends[0] or outside == ends[1] else math.sqrt(inside * outside) * along


def _picks_up(ray: Ray, config: LineConfig, ohms: complex) -> bool:
    """For a fault on a radial line."""
    model, line, source = ray.model, line_of(ray.model.settings), source_ohm(ray.model, ray.zone)
    healthy = math.sqrt(2) * model.phase_v * np.exp(-2j * np.pi / 3 * np.arange(3))
    if ray.loop == "AG":
        amps = np.array([1, 0, 0]) * healthy[0] / (source + ohms) * 3 / (2 + line.z0_ohm / line.z1_ohm)
        drop = source * (amps + amps.sum() * (line.z0_ohm / line.z1_ohm - 1) / 3)
    else:
        amps = np.array([0, 1, -1]) * (healthy[1] - healthy[2]) / (2 * (source + ohms))
        drop = source * amps
    cycles = np.arange((HEALTHY_CYCLES + RISING_CYCLES + HELD_CYCLES) * SAMPLES_PER_CYCLE) / SAMPLES_PER_CYCLE
    risen = np.sin(np.pi / 2 * np.clip((cycles - HEALTHY_CYCLES) / RISING_CYCLES, 0, 1))[:, None] ** 2
    turning, sign = np.exp(2j * np.pi * cycles)[:, None], 1 if ray.zone.forward else -1
    counts = np.zeros((len(cycles), FRAME_CHANNELS))
    counts[:, :IA] = ((healthy - risen * drop) * turning).real / model.scale.volts_per_count
    counts[:, IA:IN_PARALLEL] = (sign * risen * amps * turning).real / model.scale.amps_per_count
    frames = frames_of(np.rint(counts).clip(-FULL_SCALE, FULL_SCALE).astype(np.int16))
    log = [entry for event, _ in relay.run(LineRelay(config, locating=False), frames) for entry in event["log"]]
    changes = [change for frame, element, change in log if element == ray.zone.element and frame < len(cycles) - 1]
    return bool(changes) and changes[-1] != "reset"


def characteristics(searched: list[tuple[Ray, complex | None]]) -> list[Data]:
    """A row for each zone and loop. A reverse zone's points are turned back into its own quadrant."""
    rows = []
    for ray, found in searched:
        if ray.angle_deg is None:
            set_ohm, sign = abs(ray.zone.reach_ohm), 1 if ray.zone.forward else -1
            edge = [z for other, z in searched if z is not None and (other.zone, other.loop) == (ray.zone, ray.loop)]
            rows.append(
                {"element": ray.zone.element, "loop": LOOPS[ray.loop], "set_ohm": round(set_ohm, 3)}
                | {"measured_ohm": None if found is None else round(abs(found), 3)}
                | {"error_percent": None if found is None else round(100 * (abs(found) / set_ohm - 1), 1)}
                | {"edge_ohm": [[round(sign * z.real, 3), round(sign * z.imag, 3)] for z in edge]}
            )
    return rows


def row_failure(row: Data) -> str | None:
    if row["error_percent"] is None:
        return "it has no edge along the line"
    return (
        f"its reach is off by {row['error_percent']:+.1f} %" if abs(row["error_percent"]) > TOLERANCE_PERCENT else None
    )
