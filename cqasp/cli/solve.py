"""Answer queries over a knowledge base, or decide whether it is consistent."""

from argparse import ArgumentParser, Namespace

from cqasp.cli import common


def configure(parser: ArgumentParser) -> None:
    common.add_queries(parser)
    parser.add_argument("--named-only", action="store_true", help="match every ?variable to names only")
    common.add_arguments(parser, ("text", "json", "tsv", "csv", "srj", "srx"))


def run(args: Namespace) -> int:
    from cqasp.formats.results import table
    from cqasp.tasks import answers

    session = common.open_session(args)
    solution = answers.solve(session, common.queries_of(args, session), named_only=args.named_only)
    for warning in solution.warnings:
        common.warn(warning)
    common.warn_ignored(solution.ignored)
    if args.format == "json":
        queries = [
            {"name": q.name, "variables": q.variables, "answers": q.rows, "exact": q.exact} for q in solution.queries
        ]
        common.print_json({"consistent": solution.consistent, **common.trust(solution), "queries": queries})
    else:
        for query in solution.queries:
            print(table(query.variables, query.rows, args.format, session.kb.prefixes), end="")
    return common.INCONSISTENT if solution.consistent is False else common.DONE
