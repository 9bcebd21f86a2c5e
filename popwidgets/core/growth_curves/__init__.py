"""Hooten (1995): six one-lag models with exact counts, and how well criteria tell them apart.

Equation numbers in this package are the thesis's.
"""
