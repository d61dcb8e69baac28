"""The section "Is it the brain?"."""
