"""Tables as people save them: delimited text and workbooks, and the numbers and dates in their cells."""
