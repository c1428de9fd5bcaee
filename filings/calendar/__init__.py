"""Every deadline and effective date, as a page and as a feed."""
