"""A type test of a line relay on the user's own line, in the manner of IEC 60255-121."""
