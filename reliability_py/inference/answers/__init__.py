"""What comes next and when to release, in practitioners' words."""
