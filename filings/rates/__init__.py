"""Published rates: what billing may charge, and since when that has been known."""
