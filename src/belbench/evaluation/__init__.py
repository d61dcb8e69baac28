"""Folds, training, scores and statistics."""
