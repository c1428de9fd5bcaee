"""Fetches NYISO's public day-ahead prices on a schedule, for a utility that has turned that on."""
