"""The reasoning tasks, each a short reduction onto the one engine."""
