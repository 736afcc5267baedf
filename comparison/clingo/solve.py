"""Solves the program on standard input, and prints its answers and the CPU time taken as JSON."""

import json
import sys
import time

import clingo

control = clingo.Control()
control.add(sys.stdin.read())
start = time.thread_time()
control.ground()
with control.solve(yield_=True) as models:
    model = next(iter(models))
    seconds = time.thread_time() - start
    rows = [[argument.number for argument in atom.arguments] for atom in model.symbols(shown=True)]
json.dump({"seconds": seconds, "answers": [{"time": row[0], "keys": row[1:]} for row in rows]}, sys.stdout)
