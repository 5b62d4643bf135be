"""Runs a user's script, alone or under mpirun."""
import pickle
import sys
import textwrap
from pathlib import Path

from harness import MPIRUN, execute, load


def script_command(source, ranks=None):
    Path("script.py").write_text(textwrap.dedent(source))
    return [*([*MPIRUN, "-n", str(ranks)] if ranks else []), sys.executable, "script.py"]


def script(source, ranks=None, **options):
    return execute(script_command(source, ranks), **{"timeout": 120, **options})


def on_ranks(ranks, config, output="ranks.h5", **options):
    """Runs a study with the kinds of twins.py. Only rank 0 has the configuration."""
    Path("given").write_bytes(pickle.dumps((config, output, options)))
    script("""
        import pickle, qdgd, twins
        config, output, options = pickle.load(open("given", "rb"))
        if config is None:
            qdgd.resume(output, **options)
        else:
            qdgd.run(config if qdgd.rank() == 0 else None, output, force=True, **options)
        """, ranks)
    return load(output)


def whole(results):
    """As harness.load gives a file."""
    return {name: dict(run) for name, run in results.items()}
