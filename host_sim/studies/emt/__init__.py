"""Electromagnetic transients: a nodal solver (`circuit`, `lines`, `solver`) and the two-ended scenario built on it."""
