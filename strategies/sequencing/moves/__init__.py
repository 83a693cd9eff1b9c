"""Moves on the slots of machines. They know what a changeover costs, and nothing else of the model."""
