"""One reader for each public dataset, `read(files, channels)`."""
