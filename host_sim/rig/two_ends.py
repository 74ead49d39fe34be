"""Hands the replays of a line's two ends to the two-ended locator."""

from typing import TYPE_CHECKING

from firmware.line.view import Viewer, renamed
from host_sim.errors import InputError
from host_sim.rig import remote

if TYPE_CHECKING:
    from host_sim.rig.replay import Replay


def relocate(local: "Replay", far: "Replay") -> None:
    """Update the local events with what the far end saw."""
    if local.settings.line is None:
        raise InputError(far.record.source, "a far end's record needs [line] settings")
    near = _in_abc_order(local)
    remote.relocate(near, _in_abc_order(far), far.record.source)
    for event, (located, _) in zip(local.raw_events, near.pairs, strict=True):
        event.update(located, fault_type=renamed(located["fault_type"], local.config["acb"]))


def _in_abc_order(end: "Replay") -> remote.End:
    acb = end.config["acb"]
    viewer = Viewer(acb)
    pairs = [
        (event | {"fault_type": renamed(event["fault_type"], acb)}, viewer.view(capture, event["evolved"]))
        for event, capture in zip(end.raw_events, end.captures, strict=True)
    ]
    return remote.End(pairs, end.config, end.sampled.scale)
