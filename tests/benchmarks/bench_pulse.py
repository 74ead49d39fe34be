"""Pulse-response location of random faults on the example feeder, which is never quite as it was described."""

import argparse
import sys
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from firmware.pulse.acquire import acquire
from firmware.pulse.locator import locate
from host_sim.files import toml_file
from host_sim.studies.pulse.compile import compile_pulse
from host_sim.studies.pulse.feeder import Feeder
from host_sim.studies.pulse.simulation import Fault, SimulatedBoard, response

FEEDER = Path(__file__).parents[2] / "examples" / "feeder.toml"
TARGET_M = 150
TYPES = "AG", "BG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"  # a pulse between A and B cannot see CG


def as_built(feeder, random):
    """Velocities up to 1 % off, surge impedances 10 %, losses 50 %, the source's inductance 20 %, the coupling 5 %."""

    def off(value, share):
        return value * random.uniform(1 - share, 1 + share)

    sections = [
        replace(
            section,
            velocity_km_per_s=off(section.waves.velocity_km_per_s, 0.01),
            surge_ohm=off(section.waves.surge_ohm, 0.1),
            loss_db_per_km=off(section.waves.loss_db_per_km, 0.5),
        )
        for section in feeder.section
    ]
    bus = replace(feeder.bus, source_mh=off(feeder.bus.source_mh, 0.2))
    injector = replace(feeder.injector, coupling_nf=off(feeder.injector.coupling_nf, 0.05))
    return replace(feeder, section=sections, bus=bus, injector=injector)


def trial(feeder, seed, noise=0.005):
    """Each method's error in metres, and the true section's rank; infinite where the fault was missed."""
    random = np.random.default_rng(seed)
    tree, built, config = feeder.tree(), as_built(feeder, random), compile_pulse(feeder)
    lengths = np.array([placed.section.length_km for placed in tree])
    index = random.choice(len(tree), p=lengths / lengths.sum())
    fault = Fault(tree[index].name, random.uniform(0, lengths[index]), random.choice(TYPES), random.uniform(0, 100))
    board = SimulatedBoard(feeder, response(built), noise, seed=seed)
    healthy, _ = acquire(board, board, config["plan"])
    board.volts = response(built, fault) * random.uniform(0.99, 1.01)  # the injector drifts
    candidates = locate(healthy, acquire(board, board, config["plan"])[0], config)["candidates"]
    true_m = 1000 * (tree[index].start_km + fault.along_km)
    best = candidates[0] if candidates else {}
    errors = {method: abs(best.get(f"{method}_m", np.inf) - true_m) for method in ("departure", "edge", "model")}
    return errors | {"rank": next((k + 1 for k, found in enumerate(candidates) if found["section"] == index), np.inf)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--interleave", type=int, default=8)
    parser.add_argument("--noise", type=float, default=0.005, help="rms, as a share of the pulse's peak")
    args = parser.parse_args()
    feeder = toml_file.load(FEEDER, Feeder)
    feeder = replace(feeder, injector=replace(feeder.injector, interleave=args.interleave))
    trials = [trial(feeder, seed, args.noise) for seed in range(args.faults)]
    columns = {key: np.array([result[key] for result in trials]) for key in trials[0]}
    for method in "departure", "edge", "model":
        median, high = np.quantile(columns[method], [0.5, 0.9], method="higher")
        print(f"pulse, {method}: median error {median:.0f} m, 90th percentile {high:.0f} m")
    first, second = np.sum(columns["rank"] == 1), np.sum(columns["rank"] == 2)
    print(f"pulse: of {len(trials)} faults the right section came first for {first} and second for {second}")
    print(f"pulse: {np.isinf(columns['model']).sum()} were not located; the target is a median under {TARGET_M} m")
    return int(np.median(columns["model"]) >= TARGET_M)


if __name__ == "__main__":
    sys.exit(main())
