"""The record of who did what and when, which nobody can quietly change."""
