"""The solver's results and failures, in the words of the scenario that they are about."""
