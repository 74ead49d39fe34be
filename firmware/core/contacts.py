"""A relay's contacts beside its trip output. The inputs are one word, a frame's `CONTACTS`; the outputs another."""

from firmware.core.frame import OUTPUTS_SHIFT, TRIP

# Inputs. The lowest three bits say that the breaker's poles A, B and C are closed (52a).
RECEIVE = 8
BLOCK_RECLOSE = 16

# Outputs. The lowest three bits trip those poles.
POLES = 0b111
CLOSE = 8
BREAKER_FAILURE = 16
SEND = 32
LOCKOUT = 64

# An event's log has the outputs up to SEND, and then the one input.
LOGGED = ("TRIP A", "TRIP B", "TRIP C", "CLOSE", "BREAKER FAILURE", "SEND", "RECEIVE")
LOGGED_RECEIVE = 2 * SEND


def outputs_of(flags: int) -> int:
    """From a relay's answer to a frame. A trip that names no pole is for all three."""
    outputs = flags >> OUTPUTS_SHIFT
    return outputs | POLES if flags & TRIP and not outputs & POLES else outputs
