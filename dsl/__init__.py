"""Parse, check, bind, compile and verify models."""
