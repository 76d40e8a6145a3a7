"""What all readers know of files: how to open them, what products leave unsaid, and arrays that spill to disk."""
