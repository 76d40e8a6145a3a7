"""`saltbush qgis`: what installs the plugin of `qgis_plugin/`, and answers its requests.

QGIS's Python has none of Saltbush's libraries, so the plugin runs Saltbush as a child process. It reads the progress of
a command as lines of JSON, and its panel puts its questions to `requests.py`. QGIS's plugin repository also wants an
email address, a tracker and a repository in `metadata.txt`, which the project does not have.
"""
