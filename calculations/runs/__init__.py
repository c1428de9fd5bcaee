"""Calculations on frozen cases, and what they gave."""
