#!/usr/bin/env bash
# One process on each host. The arguments are those of `synpart partition`:
#
#   sbatch examples/partition.sbatch demo/a.nodes demo/b.nodes --anchors demo/anchors.tsv -k 8 -o out --work-dir work
#
#SBATCH --job-name=synpart
#SBATCH --nodes=20
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=02:00:00

# A secret for this job alone. srun hands it to the tasks with the rest of the environment.
SYNPART_SECRET=$(head -c 32 /dev/urandom | base64)
export SYNPART_SECRET

for _ in 1 2 3; do
  srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --kill-on-bad-exit=0 synpart partition "$@"
  code=$?
  # srun gives the highest of its tasks' codes: 75 if a peer or the storage was lost, 137 if a task was killed.
  ((code == 75 || code == 137)) || break
done
exit "$code"
