"""Cells to numbers, dates, times and codes."""
