"""What the desk does differently for each kind of contract. `choosing.kind_of` is the only place that asks which."""
