"""`saltbush init` looks at a folder of files, and drafts a project file for them."""
