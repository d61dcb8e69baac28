"""Checks of a recording against itself, as an expert would make them at a glance."""
