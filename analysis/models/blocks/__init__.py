"""Reliability block diagrams: series, parallel and k-out-of-n groups of independent parts."""
