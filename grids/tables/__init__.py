"""Tables from text files, workbooks and soil surveys."""
