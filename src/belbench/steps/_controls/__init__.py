"""The inputs of the three controls. Each gives a row of features for every trial."""
