"""The scripts that draw the manual's pictures. Each module has a `make`."""
