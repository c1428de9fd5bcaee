"""What a supervisor weighs before signing: comparisons, causes, the typical bill and trial values."""
