"""Analyse a user's own counts by every method that suits them, and write up the results."""
