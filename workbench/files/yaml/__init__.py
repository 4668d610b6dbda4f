"""The sections of a model file, which is YAML."""
