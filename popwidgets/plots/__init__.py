"""Still figures of results, in matplotlib. Users reach them through each result's ``plot()``.

matplotlib is slow to import, so this file, `looks` and `words` do without it. The widgets can
then share those two modules and still open quickly.
"""
