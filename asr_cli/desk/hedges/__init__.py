"""The listed options that hedge a deal, and the shares that hedge those."""
