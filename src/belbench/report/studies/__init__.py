"""Each study's own figures and tables: a module with `items(results)`."""
