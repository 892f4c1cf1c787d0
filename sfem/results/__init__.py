"""What each analysis returns, and the tables in which it is shown."""
