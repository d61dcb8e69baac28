"""What flows along the chain: runs, recordings, trials and tables, and the files that hold them."""
