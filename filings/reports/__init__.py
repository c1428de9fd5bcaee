"""What leaves the rates office: history, the board's page, notices, data requests and the public page."""
