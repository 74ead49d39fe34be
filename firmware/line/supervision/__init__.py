"""What supervises the elements, one file a function. Each runs all the time, and alone writes its outputs."""
