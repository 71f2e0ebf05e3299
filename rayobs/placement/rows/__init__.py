"""What must hold, as covering rows in one pool.

Each part of a requirement has a *family* of rows, in a file of its own. A family lists its rows
where they are few. Where they are many, it separates those that the plan in hand breaks. Every
valid plan must meet every row, since a false row gives a false proof.
"""
