"""The public datasets: downloading, and one reader each, `read(files, channels)`."""
