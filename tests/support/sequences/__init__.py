"""Seeded random stories on random lines, each with its truth, and a check of what a replay made of one."""
