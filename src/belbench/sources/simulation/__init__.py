"""Seeded, simulated EEG in each dataset's own file format, marked as simulated inside the file."""
