"""Between the line relay's elements and its contacts: pole selection, reclosing and the permissive channel."""
