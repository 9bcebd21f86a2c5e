"""Real population series, with their sources."""
