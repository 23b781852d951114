"""From the sections of a study file to the objects that a script would build."""
