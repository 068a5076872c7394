"""What verify puts to the test: a function, a program, or one of our methods."""
