"""The options of every kind of job, declared once for Python, the command line and the service.

Modules here import nothing heavy, since `rayobs --help` reads them all.
"""
