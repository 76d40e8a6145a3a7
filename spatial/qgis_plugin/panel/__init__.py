"""The Saltbush panel, which leads from an area to its inputs, a check, a run, questions and reports.

`dock.py` joins the pages. Their forms are built from the settings' own schema, and their work is done by the plugin's
Processing algorithms. The panel keeps nothing of its own: the project file is the one record.
"""
