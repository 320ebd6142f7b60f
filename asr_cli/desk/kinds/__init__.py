"""What the desk does differently for each kind of contract, while a deal is under way and at its end."""
