"""Worker processes, here or on a cluster, and the messages between them."""
