"""`cotwatch doctor`: trying a ward's cameras and outputs before patients depend on them."""
