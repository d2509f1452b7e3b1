"""The running ward: the supervisor, its child processes and the link between them."""
