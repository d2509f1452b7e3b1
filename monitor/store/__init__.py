"""What is kept: the spool, the SQL database and the accounts."""
