"""The command line.

A verb is a module of this package, imported only when it is used. Its docstring is its help, and it has:

- `configure(parser)`, which adds its arguments, with `common.add_arguments` among them;
- `run(args) -> int`, which prints the result and returns the exit code. It runs in a worker process that the time limit
  or Ctrl-C can kill at any moment. What it prints on stdout appears only once it has returned;
- if it has a result for "not known", `stopped(args, progress)`, which prints that after such a stop.
"""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

VERBS = {
    "solve": "answer queries, or decide consistency",
    "check": "report sizes, the logic used, and what is outside SHIQ",
    "entails": "decide whether the knowledge base entails some axioms",
    "contained": "decide whether one query is contained in another",
    "minimise": "remove the atoms and disjuncts that a query does not need",
    "compare": "run both modes side by side",
    "rewrite": "show how a query is rewritten",
    "encode": "print the logic program",
    "explain": "say why an answer holds, or why not",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    from cqasp.errors import CqaspError

    argv = sys.argv[1:] if argv is None else list(argv)
    verb = import_module(f"cqasp.cli.{argv[0]}")
    parser = argparse.ArgumentParser(prog=f"cqasp {argv[0]}", description=verb.__doc__)
    verb.configure(parser)
    try:
        return int(verb.run(parser.parse_intermixed_args(argv[1:])))
    except CqaspError as error:
        print(f"cqasp: error: {error}", file=sys.stderr)
        return 2


def run() -> None:
    """The console script."""
    sys.exit(main())
