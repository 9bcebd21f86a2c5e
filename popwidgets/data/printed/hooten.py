"""Results that Hooten (1995) prints. The thesis does not tabulate its 117 series."""

#: The years in a simulated series.
LENGTHS = (8, 17, 35, 50, 100)

# Table 117: the percentage of verdicts that were right, at each of `LENGTHS`. Table 1 prints the
# means of the two families, but with the rows of the AIC and the AICc exchanged. His AICc and HQ
# have larger penalties than ours.
RIGHT_IF_INDEPENDENT = {
    "aic": (41.37, 51.85, 49.40, 47.12, 41.89),
    "aicc": (87.61, 73.54, 59.72, 54.33, 45.51),
    "bic": (41.58, 70.88, 82.04, 85.35, 87.03),
    "caic": (61.74, 85.41, 91.43, 92.77, 92.11),
    "hq": (47.50, 79.87, 88.37, 89.95, 89.33),
}
RIGHT_IF_DEPENDENT = {
    "aic": (85.83, 91.53, 97.59, 98.65, 99.54),
    "aicc": (49.84, 82.52, 96.37, 98.21, 99.46),
    "bic": (85.60, 83.70, 91.27, 94.00, 96.97),
    "caic": (73.82, 73.25, 86.00, 90.94, 95.64),
    "hq": (82.46, 77.88, 88.33, 92.38, 96.47),  # the last digit is unclear, and is from Table 1
}

#: The share of his real series that the BIC called density dependent.
FOUND_DEPENDENT = 0.7083
