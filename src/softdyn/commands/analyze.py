"""``softdyn analyze``: one trajectory, with no workflow."""

from argparse import Namespace

from softdyn.api.one_run import Analysis, analyze
from softdyn.commands.output import deliver_from_files


def main(arguments: Namespace) -> int:
    deliver_from_files(analyze, arguments, "softdyn", Analysis.OUTPUTS)
    return 0
