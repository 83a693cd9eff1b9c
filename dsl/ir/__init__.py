"""A checked model without data."""
