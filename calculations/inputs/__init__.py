"""Uploads, and the versions of each dataset that they become."""
