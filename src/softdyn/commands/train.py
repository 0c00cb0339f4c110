"""``softdyn train``: from trajectories to a saved model."""

import shlex
from argparse import Namespace

from softdyn.api.learning import Training, train
from softdyn.commands.output import deliver_from_files


def main(arguments: Namespace) -> int:
    folder = deliver_from_files(train, arguments, "model", Training.OUTPUTS)
    print(f"Use it with: softdyn analyze FILE --model {shlex.quote(str(folder / 'model.parquet'))}")
    return 0
