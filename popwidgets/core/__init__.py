"""The numerical core: pure functions on numpy, scipy and pandas."""
