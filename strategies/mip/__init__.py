"""What the matheuristics share: formulations, subproblems, windows and tightening."""
