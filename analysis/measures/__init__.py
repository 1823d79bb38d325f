"""The value of a hazard under each measure, and the rates at which it reaches its limit."""
