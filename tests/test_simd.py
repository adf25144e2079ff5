import os
import subprocess
import sys
from pathlib import Path

import cde

DIGEST = """
import hashlib
import cde
from methods import METHODS

digest = hashlib.sha256()
problems = [cde.problems.get(name) for name in cde.problems.names()[::3]]
problems += [cde.problems.get("rastrigin", dim, shift=1, rotation=2) for dim in (1, 2, 7, 16, 33)]
problems += [cde.problems.get(name, 3) for name in cde.problems.names() if "/" not in name]
for problem in problems:
    for method in METHODS:
        result = cde.minimize(problem, method=method, seed=1, max_evals=2500)
        digest.update(result.population.tobytes() + result.population_energies.tobytes())
wide = cde.problems.get("rastrigin", 53, shift=1, rotation=2)  # long enough to reach CMA-ES
digest.update(cde.minimize(wide, seed=1, max_evals=20_000).population.tobytes())
print(cde.build_info()["simd"], digest.hexdigest())
"""


def run_with(path, code):
    here = [str(Path(cde.__file__).parent.parent), str(Path(__file__).parent)]
    environment = {**os.environ, "CDE_SIMD": path, "PYTHONPATH": os.pathsep.join(here)}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False
    )


def test_every_path_gives_the_same_bits():
    digests = set()
    for path in cde.build_info()["simd_available"]:
        done = run_with(path, DIGEST)
        assert done.returncode == 0, done.stderr
        used, digest = done.stdout.split()
        assert used == path
        digests.add(digest)
    assert len(digests) == 1


def test_the_fastest_path_is_the_default():
    done = run_with("", "import cde; print(cde.build_info()['simd'])")
    assert done.stdout.strip() == cde.build_info()["simd_available"][0]


def test_an_unknown_path_is_refused():
    assert "CDE_SIMD='avx9' is not a path" in run_with("avx9", "import cde").stderr


def test_import_leaves_the_heavy_packages_alone():
    heavy = "{'scipy', 'tqdm', 'loky', 'matplotlib', 'dask'}"
    done = run_with("", f"import cde, sys; print(sorted({heavy} & set(sys.modules)))")
    assert done.stdout.strip() == "[]"
