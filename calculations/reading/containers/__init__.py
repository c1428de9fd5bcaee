"""Bytes to sheets of text cells. Nothing here knows what a dataset is."""
