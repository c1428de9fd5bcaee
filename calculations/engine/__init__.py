"""Exact numbers, expressions and cases. Nothing here knows of Django or of any one tariff."""
