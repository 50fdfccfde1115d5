"""What is said of the plans: sentences, tables, charts and layers, in no file format."""
