"""The pages and downloads of the audit record."""
