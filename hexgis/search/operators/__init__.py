"""Searches within a window of a plan. Each says which terms it supports."""
