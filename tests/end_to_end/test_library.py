"""Users' own programs, and the installed product with no checkout in sight."""
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from harness import (BUILD, ROOT, SANITIZED, assert_close, assert_same_runs, check, execute, load,
                     paper, qdgd, run, study, the_error, write_config)

CUSTOM = str(BUILD / "tests/custom_kinds")
EXAMPLE = ROOT / "docs/example"


def test_the_example_learns_and_is_the_same_on_three_ranks():
    program, config = str(BUILD / "tests/example/huber"), (EXAMPLE / "huber.toml").read_text()
    alone = study(config, program=program)
    assert alone["default"]["error"][0, -1] < alone["default"]["error"][0, 0] / 5
    assert_same_runs(study(config, program=program, ranks=3), alone)
    qdgd("plot", "out.h5", "-o", "figure.png", program=program)
    source = (EXAMPLE / "huber.cpp").read_text()
    assert len(source.splitlines()) < 80 and "MPI" not in source


def test_a_users_objective_quantizer_and_schedule():
    config = paper(problem={"kind": "centres", "dimension": 3}, quantizer={"kind": "nearest"},
                   schedule={"kind": "halving"}, output={"every": 10})
    found = run(config, program=CUSTOM, ranks=3)
    assert_same_runs({"default": found}, study(config, program=CUSTOM))
    gap = 1 - check(paper())["constants"]["beta"]
    assert_close(found["alpha"][0], gap / 2.0 ** np.arange(7), 1e-8)
    assert_close(found["objective"][0] - found["optimality_error"][0] / 40,
                 np.full(7, found["objective"][0, 0] - found["x_star"] @ found["x_star"] / 2))
    assert 0 < found["link_bits"][0, -1] < 64 * 3 * 170 * 60 / 20

    config["problem"]["fauly"] = 1
    assert "problem.faulty" in the_error(qdgd("run", write_config(config), program=CUSTOM,
                                              status=2))
    silent = write_config(paper(algorithm={"kind": "silent"}))
    assert "must publish" in the_error(qdgd("run", silent, program=CUSTOM, status=1))


def test_the_example_that_calls_the_library():
    lines = execute([BUILD / "tests/example/compare"]).stdout.splitlines()
    assert [line.split(":")[0] for line in lines] == [f"default,algorithm.kind={kind}"
                                                      for kind in ("lead", "extra")]
    assert all(0 < float(line.split()[1]) < 1e8 for line in lines)
    assert not os.listdir()


def try_installed(prefix):
    program = str(prefix / "bin/qdgd")
    assert str(BUILD) not in execute(["ldd", program]).stdout
    qdgd("run", prefix / "share/qdgd/configs/quickstart.toml", program=program, ranks=2)
    qdgd("plot", "quickstart.h5", "-o", "figure.png", program=program)
    assert Path("figure.png").stat().st_size > 10_000


@pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")
@pytest.mark.slow
def test_an_install_runs_plots_and_builds_the_example():
    execute(["cmake", "--install", BUILD, "--prefix", Path("staging").resolve()])
    prefix = Path("staging").rename("moved").resolve()
    try_installed(prefix)
    shutil.copytree(prefix / "share/doc/qdgd/docs/example", "example")
    execute(["cmake", "-S", "example", "-B", "example/build", f"-DCMAKE_PREFIX_PATH={prefix}"])
    assert "-O3" in Path("example/build/CMakeFiles/huber.dir/flags.make").read_text()
    execute(["cmake", "--build", "example/build"])
    qdgd("run", "example/huber.toml", program="example/build/huber", ranks=2)
    assert load("huber.h5")["default"]["status"] == "finished"


@pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")
@pytest.mark.slow
def test_the_debian_package_declares_what_it_needs_and_runs():
    execute(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd()])
    [package] = Path().glob("qdgd_*.deb")
    depends = execute(["dpkg-deb", "--field", package, "Depends"]).stdout
    for name in ["openmpi-bin", "libhdf5", "libboost-mpi", "libmetis", "libhwy", "python3-h5py"]:
        assert name in depends
    execute(["dpkg-deb", "--extract", package, "root"])
    try_installed(Path("root/usr").resolve())
    if (BUILD / "python").exists():
        [module] = Path("root/usr/lib").resolve().glob("python3*/*-packages/qdgd")
        execute([sys.executable, "-c", f"import qdgd; qdgd.run({paper()}).plot()"],
                env={**os.environ, "PYTHONPATH": str(module.parent)})
        assert "python3-pandas" in depends


@pytest.mark.skipif(not os.environ.get("QDGD_SLOW_TESTS"),
                    reason="builds the project again; set QDGD_SLOW_TESTS=1")
def test_a_clone_installs_and_fetch_content_builds_the_example():
    execute(["git", "clone", "--quiet", ROOT.as_uri(), "clone"])
    execute(["cmake", "-S", "clone", "-B", "clone/build", "-DBUILD_TESTING=OFF"])
    execute(["cmake", "--build", "clone/build", "--parallel", 2], timeout=1200)
    execute(["cmake", "--install", "clone/build", "--prefix", Path("prefix").resolve()])
    shutil.rmtree("clone")
    try_installed(Path("prefix").resolve())
    configure_through_fetch_content(f"GIT_REPOSITORY {ROOT.as_uri()} GIT_TAG main")
    execute(["cmake", "--build", "user/build", "--parallel", 2], timeout=1200)
    qdgd("run", EXAMPLE / "huber.toml", program="user/build/huber", ranks=2)
    assert load("huber.h5")["default"]["status"] == "finished"


def configure_through_fetch_content(source):
    shutil.copytree(EXAMPLE, "user")
    lists = Path("user/CMakeLists.txt")
    lists.write_text(lists.read_text().replace("find_package(qdgd REQUIRED)", (
        f"include(FetchContent)\nFetchContent_Declare(qdgd {source})\n"
        "FetchContent_MakeAvailable(qdgd)")))
    execute(["cmake", "-S", "user", "-B", "user/build"])


def test_fetch_content_brings_the_library_without_its_tests():
    configure_through_fetch_content(f"SOURCE_DIR {ROOT}")
    targets = execute(["cmake", "--build", "user/build", "--target", "help"]).stdout
    assert "qdgd_library" in targets and "unit_tests" not in targets
