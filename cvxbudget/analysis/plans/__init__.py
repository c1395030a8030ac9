"""Plans that exist already: in a lock, in a result, or in a person's own table."""
