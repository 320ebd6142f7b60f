"""What is done with a solver and its policy. Each analysis returns a frozen result."""
