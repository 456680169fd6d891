"""Arrays, alone or under names: in memory, and in NumPy, MATLAB and plain HDF5 files."""
