"""Each mechanism's account of what was owed and billed, its adjustments, and the close of each month."""
