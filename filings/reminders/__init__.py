"""Emails about work that waits and deadlines near or missed."""
