"""What the annual and the interim Revenue Decoupling Mechanism have in common."""
