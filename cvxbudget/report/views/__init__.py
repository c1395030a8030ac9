"""What each command shows, as a Document that any renderer can draw."""
