import math

import pytest

from host_sim.studies.sweep.cases import Case, Outcome, with_fault
from host_sim.studies.sweep.plot import draw
from tests.support.scenarios import BASE


def outcome(position_pu, ohm, **estimates):
    case = Case(with_fault(BASE, "AG", position_pu, ohm), "scenario", "")
    return Outcome(case, 0.1, {"location": None, "estimates": estimates}, [])


def test_each_panel_has_a_curve_a_resistance_in_order_of_distance_with_gaps_where_unanswered():
    outcomes = [outcome(0.8, 0, takagi=0.82), outcome(0.2, 0, takagi=0.19, modal=0.2), outcome(0.5, 10, takagi=0.55)]
    takagi, modal = draw(outcomes, ["takagi", "modal"], "title").axes
    assert (takagi.get_title(), modal.get_title()) == ("takagi", "modal")
    assert takagi.lines[0].get_xydata().ravel() == pytest.approx([0.2, -1, 0.8, 2])
    assert takagi.lines[1].get_xydata().ravel() == pytest.approx([0.5, 5])
    assert modal.lines[0].get_ydata() == pytest.approx([0, math.nan], nan_ok=True)
