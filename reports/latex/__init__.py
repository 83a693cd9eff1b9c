"""The parts of the LaTeX export."""
