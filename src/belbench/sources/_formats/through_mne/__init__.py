"""The formats that MNE reads: BrainVision, EEGLAB, FIF and others."""
