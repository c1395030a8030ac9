"""The XML of Idaho National Laboratory's LOGOS."""
