"""Where the infant is, and whether there is one."""
