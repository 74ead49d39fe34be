from host_sim.results import differential
from tests.support.transformer import balanced, config_for, cycles, events_of, internal, spectrum, through

T = cycles(10)
LOAD = through(balanced(T))


def test_words():
    events = events_of(LOAD + spectrum(T, 5) * (T > 2) + internal(T, 6, 3))
    interference, fault = (differential.lines(differential.describe(event, config_for())) for event in events)
    assert "pu at 40 Hz" in interference[1]
    assert fault[0] == "Fault inside the transformer's zone" and fault[1].startswith("Phase A: operate ")
