"""Models of the network, and the studies made with them."""
