"""The league's figures, tables and report. All are made from one table of scores."""
