"""What each kind of contract owes when its averaging ends, and what the company must know to follow it."""
