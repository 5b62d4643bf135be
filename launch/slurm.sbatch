#!/usr/bin/env bash
# Runs a study under Slurm. Shortly before the time limit it checkpoints and requeues itself.
#
#   sbatch --ntasks=64 --time=4:00:00 launch/slurm.sbatch CONFIG OUT.h5 [--set KEY=VALUE]...
#   sbatch --ntasks=64 --time=4:00:00 launch/slurm.sbatch OUT.h5 [--iterations T]    to resume
#
# QDGD names the program if it is not on the PATH, and QDGD_GROUPS sets --groups.
# QDGD_LAUNCHER replaces the launcher that is chosen below, as in "srun --mpi=pmix_v4".
# Raise the 120 seconds below if a checkpoint takes longer than that to write.
#SBATCH --job-name=qdgd
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

if [[ ${1:-} == *.h5 ]]; then
  command=(resume "$@")
elif (($# < 2)); then
  echo "usage: sbatch slurm.sbatch CONFIG OUT.h5 [OPTIONS], or sbatch slurm.sbatch OUT.h5" >&2
  exit 2
else
  command=(run "$1" -o "$2" "${@:3}")
  # A restart may come before this job has written anything, with an older OUT.h5 still in place.
  ((${SLURM_RESTART_COUNT:-0} == 0)) || command+=(--requeued)
fi

# Open MPI 5's mpirun gives the ranks a quarter of a second after SIGTERM, and has no setting for
# that. Under srun they have the cluster's KillWait.
launcher=(mpirun)
if [[ -n ${QDGD_LAUNCHER:-} ]]; then
  read -ra launcher <<<"$QDGD_LAUNCHER"
elif [[ $(mpirun --version 2>&1) =~ Open\ MPI\)\ ([5-9]|[1-9][0-9]) && $(srun --mpi=list 2>&1) == *pmix* ]]; then
  launcher=(srun --mpi=pmix)
fi

# Runs a command with SIGTERM blocked. env can do that only from coreutils 8.31, and RHEL 8 has 8.30.
exec_without_term() {
  env --block-signal=TERM true 2>/dev/null && exec env --block-signal=TERM "$@"
  for python in python3 /usr/libexec/platform-python; do
    command -v "$python" >/dev/null && exec "$python" -c 'import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
os.execvp(sys.argv[1], sys.argv[1:])' "$@"
  done
  exec "$@"
}

warned=false
trap 'warned=true; kill -USR1 "${job:-}" 2>/dev/null' USR1
# On preemption Slurm sends SIGTERM to every process of the job, and the ranks then save. This shell
# must outlive them, and Open MPI must not kill them after its usual second.
trap 'kill -USR1 "${job:-}" 2>/dev/null' TERM
export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-30}
exec_without_term "${launcher[@]}" "${QDGD:-qdgd}" "${command[@]}" --groups "${QDGD_GROUPS:-1}" &
job=$!
# A signal ends `wait` before the job has ended.
while kill -0 "$job" 2>/dev/null; do wait "$job"; done
wait "$job"
status=$?

# Only the warning leads to a requeue, so a cancelled job stays cancelled. Status 138 means that
# the warning came during the set-up.
if $warned && ((status == 75 || status == 138)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
