"""A Linux PC as a board: IEC 61850 sampled values are its converter, and GOOSE its contacts."""
