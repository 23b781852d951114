"""What a run leaves on disk: its checkpoint, its results, and their other forms."""
