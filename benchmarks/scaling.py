#!/usr/bin/python3
"""Time, memory and messages of a linear solve against its size and the number of ranks."""
import re
from collections.abc import Sequence
from typing import Any

from runs import FOLDER, bone_like, starcell


def measure(settings: Sequence[str], ranks: int, launch: Sequence[str] = ()) -> dict[str, Any]:
    run = starcell("run", "composite.prm", settings, ranks, launch)
    mesh, step = run["mesh"], run["steps"][0]
    print(f"{mesh['dofs']:9} unknowns {ranks} ranks {run['seconds']['total']:6.1f} s "
          f"{run['peak_memory_mb']:6.0f} MB {step['linear_iterations']:3} iterations, force "
          f"{step['reactions']['platen'][2]:.7g}, largest share of the cells "
          f"{mesh['largest_rank_cells'] / mesh['cells']:.3f}")
    print(" ", ", ".join(f"{phase} {seconds:.1f}" for phase, seconds in run["seconds"].items()), flush=True)
    return run


def count_messages(settings: Sequence[str], ranks: int) -> None:
    """With Open MPI's monitoring, which tells the program's messages from those within collectives."""
    measure(settings, ranks, ["--mca", "pml", "ob1,monitoring", "--mca", "pml_monitoring_enable", "2",
                              "--mca", "pml_monitoring_enable_output", "3",
                              "--mca", "pml_monitoring_filename", str(FOLDER / "messages")])
    texts = [(FOLDER / f"messages.{rank}.prof").read_text() for rank in range(ranks)]
    for mark, kind in (("E", "to neighbours"), ("I", "in collectives")):
        sent = [re.findall(rf"^{mark}\t\d+\t\d+\t(\d+) bytes\t(\d+) msgs", text, re.MULTILINE) for text in texts]
        print(f"  {kind} the busiest rank sent {max(sum(int(b) for b, _ in rank) for rank in sent) / 1e6:.1f} MB "
              f"in {max(sum(int(m) for _, m in rank) for rank in sent)} messages", flush=True)


def main() -> None:
    for edge in (192, 132):
        settings = bone_like(edge)
        one, two = (measure(settings, ranks) for ranks in (1, 2))
        print(f"two ranks against one: {one['seconds']['total'] / two['seconds']['total']:.2f}")
    count_messages(settings, 8)
    large = measure(bone_like(284), 2)
    size = large["mesh"]["dofs"] / two["mesh"]["dofs"]
    print(f"per unknown, large against small: time {large['seconds']['total'] / two['seconds']['total'] / size:.2f}, "
          f"memory {large['peak_memory_mb'] / two['peak_memory_mb'] / size:.2f}")


if __name__ == "__main__":
    main()
