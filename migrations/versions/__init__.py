"""One file for each revision, named after it: 0001_..., 0002_... The highest is the head."""
