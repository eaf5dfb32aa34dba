"""The columns of the results, and a writer for each file format."""
