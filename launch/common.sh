# shellcheck shell=bash
# What the scripts in this folder share: installing packages, building, and starting ranks.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${QDGD_BUILD:-$root/build}
results=${QDGD_RESULTS:-$root/results}
qdgd=$build/bin/qdgd
python=/usr/bin/python3 # the one that sees Debian's python3-* packages
heart_scale=/usr/share/doc/liblinear-tools/examples/heart_scale
export qdgd python

program_packages=(
  g++ cmake make ninja-build openmpi-bin libopenmpi-dev libboost-mpi-dev
  libboost-serialization-dev libeigen3-dev libhwy-dev librandom123-dev
  libmetis-dev libhdf5-dev libtomlplusplus-dev libcli11-dev libfmt-dev zlib1g-dev libbz2-dev
  liblzma-dev libzip-dev nlohmann-json3-dev python3 python3-numpy python3-h5py python3-matplotlib
  liblinear-tools
)
test_packages=(
  libgtest-dev librapidcheck-dev libbenchmark-dev python3-pytest python3-scipy python3-networkx
  hdf5-tools git dpkg-dev file procps time python3-pandas python3-sklearn
)

test_options=() # for CMake

# Installs those of the named Debian packages that are missing, or says which they are.
install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so nothing is installed. The equivalents of these are needed: $*" >&2
    return
  fi
  local missing=() package
  for package in "$@"; do
    if ! dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      [[ $package == liblinear-tools && ! -f $heart_scale ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0

  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  if ((EUID != 0)); then
    if [[ -t 0 ]]; then apt=(sudo "${apt[@]}"); else apt=(sudo -n "${apt[@]}"); fi
  fi
  echo "Installing ${missing[*]}" >&2
  # Slim images leave out /usr/share/doc, where the example data is.
  if { ((EUID == 0)) || command -v sudo >/dev/null; } && { "${apt[@]}" update || true; } &&
    "${apt[@]}" install -y --no-install-recommends --reinstall \
      -o "Dpkg::Options::=--path-include=/usr/share/doc/liblinear-tools/*" "${missing[@]}" >/dev/null; then
    return
  fi
  echo "These packages are missing and could not be installed. Ask an administrator to run:" >&2
  echo "  apt-get install ${missing[*]}" >&2
  exit 1
}

# Arguments go to CMake. A compiler takes up to a GiB, so memory limits the jobs too.
configure_and_build() {
  local target=$1 jobs gibibytes
  shift
  [[ -f $build/CMakeCache.txt ]] || set -- -G Ninja -DBUILD_TESTING=OFF "-DQDGD_WERROR=${CI:-OFF}" "$@"
  cmake -S "$root" -B "$build" --log-level=WARNING "$@" >&2
  jobs=$(nproc)
  gibibytes=$(awk '/MemAvailable/ { print int($2 / 1048576) }' /proc/meminfo)
  ((gibibytes >= jobs)) || jobs=$((gibibytes > 1 ? gibibytes : 1))
  cmake --build "$build" --target "$target" --parallel "$jobs" >&2
}

set_up_program() {
  install_packages "${program_packages[@]}"
  configure_and_build qdgd_program
  mkdir -p "$results"
}

set_up_tests() {
  install_packages "${program_packages[@]}" "${test_packages[@]}"
  configure_and_build all -DBUILD_TESTING=ON "${test_options[@]}"
}

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# on_ranks N ARGUMENTS...: qdgd under mpirun, on this machine.
on_ranks() {
  local ranks=$1
  shift
  mpirun --oversubscribe -n "$ranks" "$qdgd" "$@"
}

# study CONFIG OUTPUT: a study of many small runs, one group a core. Diverged runs are no failure.
study() {
  local ranks status=0
  ranks=$(nproc)
  ((ranks <= 8)) || ranks=8
  OMPI_MCA_orte_execute_quiet=1 on_ranks "$ranks" run "$1" -o "$2" --groups "$ranks" --force \
    >"${2%.h5}.log" 2>&1 || status=$?
  if ((status != 0 && status != 3)); then
    tail -n 5 "${2%.h5}.log" >&2
    exit "$status"
  fi
}
