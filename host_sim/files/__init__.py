"""Reads and writes users' files safely, whatever they hold."""
