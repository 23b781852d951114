"""Work zones during the recovery: slower roads, more crashes, and an index of the two."""
