"""`saltbush qgis`: what installs the plugin of `qgis_plugin/`, and answers its requests.

QGIS's Python has none of Saltbush's libraries, so the plugin runs `saltbush` as a child process, and reads its progress
as lines of JSON. QGIS's plugin repository also wants an email address, a tracker and a repository in `metadata.txt`,
which the project does not have.
"""
