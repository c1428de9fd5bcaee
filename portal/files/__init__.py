"""Uploads and documents, kept once under their checksum and never changed."""
