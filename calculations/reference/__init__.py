"""The reference pages in docs/mechanisms, written from the mechanisms' declarations."""
