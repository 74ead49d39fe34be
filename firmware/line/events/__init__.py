"""What happened, for the log. It reads the protection, and nothing that trips may read it."""
