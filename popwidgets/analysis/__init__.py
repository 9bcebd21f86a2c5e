"""A user's own counts: every method that suits them, one summary, a report and a notebook."""
