"""From statements to a typed model."""
