"""The efficient plans of two objectives."""
