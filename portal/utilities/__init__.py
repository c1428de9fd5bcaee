"""People, utilities, roles and who may open which page."""
