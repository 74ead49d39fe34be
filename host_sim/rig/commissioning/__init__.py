"""Getting settings right: a first draft from a record, and checks for likely slips."""
