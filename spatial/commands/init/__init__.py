"""`saltbush init`: from a folder of files to a draft of its project file."""
