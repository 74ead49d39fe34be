"""Studies of location error: a scenario run over positions, resistances and fault types, through the firmware."""
