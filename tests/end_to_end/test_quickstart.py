"""The scripts on other people's machines, with stand-ins for the programs that they call."""
import os
import pty
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import ROOT, execute

# Configures as CMake does, failing with the lines of ./lacking, and "builds" a program that draws.
CMAKE = r"""
case $1 in
--version) echo "cmake version 3.22.1" ;;
--build) mkdir -p "$2/bin"; cp "$HOME/qdgd" "$2/bin" ;;
*)
  [[ -f $4/CMakeCache.txt ]] || echo "CMAKE_MAKE_PROGRAM:FILEPATH=make" >"$4/CMakeCache.txt"
  echo "$*" >>"$4/CMakeCache.txt"
  if [[ -f $HOME/lacking ]]; then cp "$HOME/lacking" "$4/missing.txt"; exit 1; fi
  touch "$4/Makefile"
esac"""
REFUSING_SUDO = '[[ $1 == -n ]] || read -r password; exit 1'


def stand_in(name, body="", folder="bin"):
    path = Path(folder, name)
    path.unlink(missing_ok=True)
    path.write_text(f'#!/bin/bash\necho "{name} $*" >>"$HOME/calls"\n{body}\n')
    path.chmod(0o755)


def calls(name):
    return [line for line in Path("calls").read_text().splitlines() if line.split()[0] == name]


def configuring():
    return [line for line in calls("cmake") if " -S " in line]


@pytest.fixture(autouse=True)
def machine():
    """Debian, with none of the packages installed, and a user who has no sudo and no Ninja."""
    os.mkdir("bin")
    for name in "bash env dirname mkdir rm cp mv cat sed awk nproc touch true".split():
        Path("bin", name).symlink_to(shutil.which(name))
    for name in "apt-get", "c++", "make":
        stand_in(name)
    stand_in("id", "echo 1000")
    stand_in("dpkg-query", "exit 1")
    stand_in("apt-cache", 'echo "  Candidate: 1.0-1"')
    stand_in("cmake", CMAKE)
    stand_in("mpirun", 'echo "mpirun (Open MPI) 4.1.4"')
    stand_in("qdgd", 'echo "$QDGD_PYTHON" >"$4"', folder=".")
    stand_in("python3")  # lacks no module


def environment(**variables):
    here = Path.cwd()
    return {"PATH": f"{here}/bin", "HOME": str(here), "QDGD_BUILD": f"{here}/build",
            "QDGD_RESULTS": f"{here}/results", "QDGD_PYTHON": "python3", **variables}


def launch(script="quickstart", status=0, **variables):
    return execute([ROOT / "launch" / script], status, timeout=120, env=environment(**variables))


def missing(done):
    assert done.stderr.count("these are missing") == 1, done.stderr
    assert "module load" in done.stderr and "CMAKE_PREFIX_PATH" in done.stderr
    return re.findall(r"^  .*\(Debian: (.*)\)$", done.stderr, re.MULTILINE)


def break_modules(*names):
    os.mkdir("broken")
    for name in names:
        Path(f"broken/{name}.py").write_text("raise ValueError('built for another NumPy')")
    return str(Path("broken").resolve())


@pytest.mark.parametrize("why", ["no sudo", "sudo refuses", "not Debian", "apt fails"])
def test_it_goes_on_when_it_cannot_install(why):
    if why == "sudo refuses":
        stand_in("sudo", REFUSING_SUDO)
    elif why == "not Debian":
        os.remove("bin/dpkg-query")
    elif why == "apt fails":
        stand_in("id", "echo 0")
        stand_in("apt-get", "exit 100")
    launch()
    assert Path("results/quickstart.png").exists()
    assert bool(calls("apt-get")) == (why == "apt fails")
    assert all(line.startswith("sudo -n ") for line in calls("sudo"))


def test_a_terminal_is_asked_for_a_password_once():
    stand_in("sudo", REFUSING_SUDO)
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"wrong\n")
    subprocess.run([ROOT / "launch/quickstart"], stdin=terminal, stderr=terminal, timeout=60,
                   env=environment(), check=True)
    os.close(keyboard)
    os.close(terminal)
    assert [line.split()[1] for line in calls("sudo")] == ["-n", "-v"]


def test_sudo_installs_what_is_absent_and_on_offer():
    stand_in("sudo", 'shift; exec "$@"')
    stand_in("dpkg-query", '[[ $3 =~ libfmt|libhwy|libzip ]] || echo installed')
    stand_in("apt-cache", '[[ $2 == libhwy-dev ]] || echo "  Candidate: 1.0-1"')
    launch()
    assert re.findall(r"\S+-dev", calls("apt-get")[-1]) == ["libfmt-dev", "libzip-dev"]


def test_one_message_names_programs_modules_and_libraries():
    os.remove("bin/mpirun")
    Path("lacking").write_text("fmt (Debian: libfmt-dev)\nMETIS (Debian: libmetis-dev)\n")
    done = launch(status=1, QDGD_PYTHON=sys.executable, PYTHONPATH=break_modules("h5py"))
    assert missing(done) == ["openmpi-bin", "python3-h5py", "libfmt-dev", "libmetis-dev"]
    assert not any("--build" in line for line in calls("cmake"))


def test_one_message_names_the_build_tools():
    for name in "make", "c++", "python3":
        os.remove(f"bin/{name}")
    stand_in("cmake", 'echo "cmake version 3.20.2"')
    assert missing(launch(status=1)) == [
        "python3 python3-numpy python3-h5py python3-matplotlib", "cmake", "g++", "make"]


def test_another_failure_of_cmake_is_shown():
    stand_in("cmake", 'echo "the compiler is broken"; exit 1')
    assert "the compiler is broken" in launch(status=1).stderr


@pytest.mark.parametrize("ninja", [False, True])
def test_ninja_is_used_only_if_it_is_there(ninja):
    if ninja:
        stand_in("ninja")
    launch()
    assert ("-G Ninja" in configuring()[0]) == ninja


def test_the_python_that_has_the_modules_draws():
    launch(QDGD_PYTHON="", PYTHONPATH=break_modules("numpy"))
    assert Path("results/quickstart.png").read_text().strip() == str(Path("bin/python3").resolve())


@pytest.mark.parametrize("version", ["mpirun (Open MPI) 5.0.7", "HYDRA build details:"])
def test_only_open_mpi_is_given_its_flag(version):
    stand_in("mpirun", f'echo "{version}"')
    launch()
    assert ("--oversubscribe" in calls("mpirun")[-1]) == ("Open MPI" in version)


@pytest.mark.parametrize("tool, generated", [("make", "nothing"), ("/gone/ninja", "build.ninja")])
def test_a_build_folder_that_cannot_build_starts_afresh(tool, generated):
    os.mkdir("build")
    Path("build/CMakeCache.txt").write_text(f"CMAKE_MAKE_PROGRAM:FILEPATH={tool}\nSTALE:BOOL=ON\n")
    Path("build", generated).touch()
    launch()
    assert "STALE" not in Path("build/CMakeCache.txt").read_text()
    assert "-DBUILD_TESTING=OFF" in configuring()[0]


def test_a_lack_of_the_tests_libraries_leaves_the_quickstart_working():
    launch()
    cache = Path("build/CMakeCache.txt").read_text()
    Path("lacking").write_text("GoogleTest (Debian: libgtest-dev)\n")
    assert missing(launch("test", status=1)) == ["libgtest-dev"]
    assert Path("build/CMakeCache.txt").read_text() == cache
    os.remove("lacking")
    launch()
    assert Path("build/CMakeCache.txt").read_text().startswith(cache)


def package(name, version, *targets):
    folder = Path(f"prefix/share/{name}")
    folder.mkdir(parents=True)
    (folder / f"{name}Config.cmake").write_text(
        "".join(f"add_library({target} INTERFACE IMPORTED)\n" for target in targets))
    (folder / f"{name}ConfigVersion.cmake").write_text(f"set(PACKAGE_VERSION {version})\n")


def test_cmake_names_all_that_is_absent_or_old_and_takes_a_later_major_version():
    package("Eigen3", "5.0.1", "Eigen3::Eigen")
    package("fmt", "7.1.3", "fmt::fmt")
    os.makedirs("prefix/include/hwy")
    Path("prefix/include/hwy/highway.h").write_text(
        "#define HWY_MAJOR 1\n#define HWY_MINOR 0\n#define HWY_PATCH 2\n")
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("hwy", "MPI", "Boost", "HDF5")]
    done = execute(["cmake", "-S", ROOT, "-B", "build", "-DBUILD_TESTING=OFF", *hidden,
                    f"-DCMAKE_PREFIX_PATH={Path('prefix').resolve()}"], status=1)
    lines = Path("build/missing.txt").read_text().splitlines()
    assert [line.split()[0] for line in lines] == ["MPI", "Boost", "HDF5", "fmt", "Highway"]
    assert "not 7.1.3" in lines[3]
    assert done.stderr.count("CMake Error") == 1 and all(line in done.stderr for line in lines)
    assert "prefix/share/Eigen3" in Path("build/CMakeCache.txt").read_text()
