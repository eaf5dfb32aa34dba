"""One module a workflow rule: files in, files out."""
