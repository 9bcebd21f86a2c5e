"""Numbers that the papers print, with a module for each paper."""
