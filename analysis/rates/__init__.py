"""Statistics of failures counted over operating hours."""
