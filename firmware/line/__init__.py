"""The line relay."""
