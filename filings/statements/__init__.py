"""The way from a run to a filed statement or a release."""
