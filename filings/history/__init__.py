"""Statements that were filed before Rateleaf, entered from a sheet exactly as they were filed."""
