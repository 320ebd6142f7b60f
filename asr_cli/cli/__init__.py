"""The command line: a flag for each option of a command, and the terminal that its results go to."""
