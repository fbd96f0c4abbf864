"""`cdcl`: Kissat or CaDiCaL from python-sat, in a child process.

Once called, these solvers hold the GIL and cannot be interrupted. A process can be suspended and
killed, and its crash is only an error message.
"""
