"""The search for tours, on arrays. It knows no files and no roads."""
