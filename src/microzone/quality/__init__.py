"""SESAME criteria, classes and industrial peaks."""
