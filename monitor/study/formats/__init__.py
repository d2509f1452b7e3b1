"""References in the field's own formats, which hold channels in place of rows."""
