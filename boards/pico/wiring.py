"""Which GPIO goes where. docs/reference/board.md has the rest of the circuit."""

CONVST = 2  # to both CONVST A and CONVST B
RESET = 3
SCLK = 4  # RD/SCLK
CS = 5  # must be the GPIO after SCLK
BUSY = 6
DOUT = 7  # DB7/DOUTA; must be the GPIO after BUSY

INPUTS = 8  # to 12: 52a of poles A, B and C, receive, and block reclose
PULSE = 13
TRIP = 14
ALARM = 15
HEALTHY = 16
CONTACTS = 17, 18, 19, 20, 21, 22, 26  # trip A, B and C, close, breaker failure, send, and lockout
LED = 25
