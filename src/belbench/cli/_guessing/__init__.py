"""How `belbench init` gets from recordings to the keys of a config."""
