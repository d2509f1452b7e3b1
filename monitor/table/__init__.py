"""Tables of numbers over time, as spreadsheets and instruments export them."""
