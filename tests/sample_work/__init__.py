"""Job handlers that real workers load during tests, through TEST_APPS."""
