"""What the compiled searches share: the kernel cache and the annealing driver."""
