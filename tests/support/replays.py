"""A whole replay of a transformer, for tests of what is made from one."""

from host_sim.rig.adc import board_record
from host_sim.rig.replay import replay
from host_sim.settings.compile.relay import scale_of
from tests.support import transformer


def transformer_fault(healthy_cycles=5, interference=None):
    """A load of 0.8 pu, and then six cycles of an internal fault of 3 pu, beneath one of `SPECTRA` if named."""
    t = transformer.cycles(healthy_cycles + 6)
    currents = transformer.through(transformer.balanced(t, 0.8)) + transformer.internal(t, healthy_cycles, 3)
    if interference:
        currents += transformer.spectrum(t, interference)
    record = board_record(transformer.to_frames(currents), scale_of(transformer.config_for()), "transformer.cfg")
    return replay(record, transformer.settings_for())
