"""Any rayobs command as a job on the cluster where this script runs.

    ray submit deploy/cluster.yaml deploy/submit.py -- study case118 --out results/case118
    ray job submit --working-dir deploy -- python submit.py study case118 --out /shared/case118

`ray submit` copies one script to the head and runs it there, so rayobs must be installed on the
nodes already. Paths in the arguments are paths on the head.
"""

import sys

from rayobs.cli.main import main

if __name__ == "__main__":
    if not any(word.startswith(("--address", "--executor")) for word in sys.argv):
        sys.argv += ["--address", "auto"]
    main()
