"""A relay's contacts beside its trip output. The inputs are one word, a frame's `CONTACTS`; the outputs another."""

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

SCHEME_KEYS = ("permissive", "reclose", "breaker_failure")  # the settings that need contacts
