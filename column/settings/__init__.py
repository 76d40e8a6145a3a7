"""The column's settings as a whole, and the choices that follow from them. Each process has its own section."""
