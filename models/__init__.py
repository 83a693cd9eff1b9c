"""The shipped models, one folder for each family."""
