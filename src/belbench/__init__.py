"""EEG brain-computer-interface methods, and the library behind the belbench workflow."""
