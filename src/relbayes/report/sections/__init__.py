"""One module for each kind of model, whose `SECTIONS` say what a model of that type adds to a report.

`report/page/rendering.py` lists the modules, in the order of the page.
"""
