"""Order tables: a row for each component, and a column for each stage.

``reader`` drives the others. ``columns`` and ``stages`` give each column its role, ``rows`` groups
the rows into products, and ``times`` reads their times, whose unit ``measures`` checks. ``doubts``
only warns. ``matrix`` first turns a bare matrix of times into such a table. Where the user's
options leave a role open, ``headings`` guesses it from the frozen lists in ``tables/words.py``.
``advice`` says what ``doubtful_stages`` and ``other_tables`` make of a ``sample`` of the rows.
"""
