"""What the PDFs are made of: type, the page and tables of rates."""
