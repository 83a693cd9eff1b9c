"""What a sequence costs on the whole model, worked out from the cost of the one before it."""
