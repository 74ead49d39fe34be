"""The transient model in step with a relay at each end, whose contacts work the breakers."""
