"""Finding the table in whatever an instrument saved.

    source → text | workbook | containers | frames → Table → selection, timing → Transient

Text and workbooks become rows of cells, in which `layouts` finds the data and the names.
"""
