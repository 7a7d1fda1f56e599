"""`python -m cqasp`."""

from cqasp.cli import run

if __name__ == "__main__":
    run()
