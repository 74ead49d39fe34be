"""The bits of an event's tag: what the tracker tells the background of how a fault began."""

FAULT = 1
EVOLVED = 2  # a later stage
UNDER_WAY = 4  # found by level, at the start
BLIND = 8  # the voltages had been lost
ALTERNATE = 16  # differs between a stage and the next
AHEAD = 32
BEHIND = 64
GRADUAL = 128  # it began with no sudden change
CLOSED_ONTO = 256  # it began as a pole closed
EARTH = 512  # an earth fault that only displaces the neutral
ABNORMAL = 1024  # no fault, but a trip for the voltage, the frequency or the balance of the load

# An EARTH event's detail has AHEAD, these, and its strikes.
STANDING = 1  # it was closed although it went on
STRIKE = 128
