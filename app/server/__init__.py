"""What all visitors share: the worker, the limits and the login page. Uses only the library."""
