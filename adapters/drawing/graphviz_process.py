"""Runs as a child process: a JSON list of DOT graphs in, a JSON list of their layouts out."""

import json
import sys

import pygraphviz

if __name__ == "__main__":
    graphs = (pygraphviz.AGraph(string=source) for source in json.load(sys.stdin))
    json.dump([json.loads(graph.draw(format="json0", prog="dot")) for graph in graphs], sys.stdout)
