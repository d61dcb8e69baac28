"""The second stage of reading: from what a file holds to its runs, alike for every format."""
