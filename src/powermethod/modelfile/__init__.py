"""From a TOML file to a source, and back."""
