"""The keys, the refusals and the cautions that belong to each kind of contract."""
