"""Turns settings in engineering units into the integers that the firmware reads."""
