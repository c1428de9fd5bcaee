"""Declarations that more than one mechanism uses."""
