"""A frame is one simultaneous conversion of all inputs: an `array("i")` of signed 16-bit counts."""

SAMPLES_PER_CYCLE = 32  # of the nominal frequency: 1,600 or 1,920 frames a second
FRAME_CHANNELS = 8
CHANNELS = 7
CONTACTS = 7  # the converter's spare channel gives way to the inputs of `firmware.core.contacts`
FULL_SCALE = 32767

# A line relay. Currents count positive into the line.
VA = 0
VB = 1
VC = 2
IA = 3
IB = 4
IC = 5
IN_PARALLEL = 6  # the other circuit's residual current, 3 I0, on the scale of IA
I_RESIDUAL = 6  # or else a core-balance CT's, on a scale of its own

# A transformer relay has winding 1 on IA, IB and IC, and winding 2 in place of the voltages.
IA2 = 0
IB2 = 1
IC2 = 2

# What a relay answers to each frame.
TRIP = 1  # the trip output should be on
WORK = 2  # the background has something to do
FROZEN = 4  # beside TRIP: an input may be frozen, so the output must not come on
READ_INPUTS = 64  # the contact inputs should be read for the next frame
OUTPUTS_SHIFT = 7  # the outputs of `firmware.core.contacts` are from this bit up
OUTPUTS = 127 << OUTPUTS_SHIFT
# And when it takes them from a ring.
MORE = 8  # another frame may be waiting
NO_FRAME = 16
FRAMES_LOST = 32
