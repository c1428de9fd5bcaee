"""Rateleaf beside what it replaces: `python3 run.py bench`. These are measurements, not tests."""
