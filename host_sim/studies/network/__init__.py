"""Steady-state studies: short circuits in a meshed network, and the constants of an overhead line."""
