"""What a report shows, whatever its format."""
