"""One reader for each top-level key of a config."""
