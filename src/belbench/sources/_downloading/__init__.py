"""What `download` is made of."""
