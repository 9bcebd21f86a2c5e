"""The six models of Hooten (1995), and how well information criteria tell them apart.

Each model has at most one lag, and takes the counts as exact. `models` fits them, and `ranking`
compares the fits to one series. `trials` simulates from each model and tallies which is chosen, and
`measures` summarises that tally. Equation numbers in this package are the thesis's.
"""
