"""What the end of a file's name says it is."""

DOCUMENTS = (".yaml", ".yml", ".json")
DELIMITED = (".csv", ".tsv", ".tab")
WORKBOOKS = (".xlsx", ".xlsm")
OTHER_BOOKS = (".xls", ".xlsb", ".ods", ".numbers")  # Known only to be refused with a remedy.
TABLES = (*DELIMITED, *WORKBOOKS, *OTHER_BOOKS)
