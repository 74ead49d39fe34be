"""The line relay's protection elements, one file a kind."""
