"""The arithmetic of running totals, which no order, repeat or batching of events can change."""
