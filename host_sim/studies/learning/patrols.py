"""Whether a patrol's position can be believed, when only this end's record bears it out."""

import numpy as np

from host_sim.settings.compile.locator import HANDBOOK_PERCENT
from host_sim.settings.schema import Settings
from host_sim.studies.learning import fit
from host_sim.studies.learning.fault_list import likely_slip
from host_sim.studies.learning.model import GROUPS, SPREAD, Model
from host_sim.studies.learning.observations import Q16, Observation, Unusable

_BELIEVABLE = (3.0, 1.5)  # times the tolerances of Z1 and Z0. A slip between miles and kilometres is 61 %


def require_believable(seen: Observation, settings: Settings) -> None:
    """Raises Unusable if the position calls for a line that is far outside the tolerances of the stated one."""
    place = seen.sample and seen.sample.located(settings)
    if seen.far or seen.patrol_pu is None or not place:
        return
    stated = Model(settings, seen.scale, np.zeros((1, len(SPREAD))))
    moves = fit.estimate(fit.weigh([seen], settings, seen.scale)[0], stated).vector
    given = settings.locator.z1_error_percent, settings.locator.z0_error_percent
    is_beyond = [
        100 * abs(moves[GROUPS[name][0]]) > times * max(usual, own or 0)
        for name, times, usual, own in zip(("x1", "x0"), _BELIEVABLE, HANDBOOK_PERCENT, given, strict=True)
    ]
    low, at, high = place["low"] / Q16, place["distance"] / Q16, place["high"] / Q16
    ranges = 2 if moves.any() else 1  # the fit gives up on a position that no line explains, and then moves nothing
    if any(is_beyond) or not ranges * (low - at) <= seen.patrol_pu - at <= ranges * (high - at):
        km = stated.line.total_km
        raise Unusable(
            f"the record places the fault at {at * km:.1f} km, and {seen.patrol_pu * km:.1f} km is far outside what "
            f"the tolerances in [locator] allow{likely_slip(seen.patrol_pu, low, high)}"
        )
