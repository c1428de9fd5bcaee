"""What a bill owes under the published rates."""
