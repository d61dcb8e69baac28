"""Named arrays: MATLAB, NumPy, HDF5 and EEGLAB's trials."""
