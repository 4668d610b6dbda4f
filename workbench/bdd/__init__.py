"""Binary decision diagrams: how one is stored, how it is built, and the passes that measure it."""
