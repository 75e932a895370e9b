"""Scenario files, checked and run."""
