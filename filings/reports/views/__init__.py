"""The pages and downloads of reports."""
