"""The differential relay, with the filters that only it uses."""
