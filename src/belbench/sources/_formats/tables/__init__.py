"""Text tables and Excel sheets."""
