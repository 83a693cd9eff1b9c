"""Machines whose order of items is decided by binaries: found in the rows, and searched by moves on lots."""
