"""What a sequence costs on the full model, worked out from the cost of the one before it."""
