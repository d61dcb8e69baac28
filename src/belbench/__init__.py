"""EEG brain-computer-interface methods, and the library behind the belbench workflow."""

from belbench import _moved

_moved.install()
