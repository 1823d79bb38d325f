"""Reliability growth of software under test, and the planning of its release."""
