"""Events: what they hold, how they are read, and what makes two of them the same."""
