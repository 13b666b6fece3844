"""This package lays out what `explain` shows, and builds the evidence for someone who disputes a price.

Read `explain_page.py` first. `public.py` removes what is confidential, and `workbook.py` writes the formulas. The
package may import `assets`, and the modules of `hubmark` that write output.
"""
