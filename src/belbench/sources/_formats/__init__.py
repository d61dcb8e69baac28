"""The first stage of reading: each format says what a file holds, as a `source.Source`."""
