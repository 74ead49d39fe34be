"""What every part of the firmware shares. It imports nothing from above."""
