"""Looking inside artefacts, and checking a results folder."""
