"""The example's 20 kV feeder, simulated with other faults and earthings."""

from host_sim.rig.replay import replay
from host_sim.studies.emt.scenario import changed, load
from host_sim.studies.emt.simulation import simulate
from tests.support.scenarios import EXAMPLES

DELAY_S = 0.1


def earth_fault(**given):
    return {"type": "BG", "position_pu": 0.6, "resistance_ohm": 3, "time_s": 0.1, "angle_deg": 100} | given


def simulation(*faults, earthing="compensated", seconds=0.4, **changes):
    plain = {
        "system": {"earthing": earthing},
        "run": {"duration_s": seconds, "step_us": None},
        "fault": list(faults),
        "settings": {"earth_fault": {"delay_s": DELAY_S}},
    } | ({"neutral": None} if earthing == "solid" else {})
    return simulate(changed(changed(load(EXAMPLES / "compensated_feeder.toml"), plain), changes))


def told(*faults, **changes):
    """The replay's JSON."""
    made = simulation(*faults, **changes)
    return replay(made.local, made.settings).to_json()
