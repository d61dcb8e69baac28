"""EDF, BDF and GDF."""
