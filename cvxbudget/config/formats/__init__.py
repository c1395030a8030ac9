"""Text in and out: encodings, YAML, JSON and XML."""
