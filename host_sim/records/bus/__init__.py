"""The frames of an IEC 61850 process bus, and captures of them. `open61850` does the encoding."""
