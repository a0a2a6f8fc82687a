#!/usr/bin/env bash
# Joins the shards that array.sbatch left in FOLDER/shards, or names those to run again.
#   sbatch merge.sbatch FOLDER
#SBATCH --job-name=jackpot-merge
#SBATCH --ntasks=1
#SBATCH --time=00:10:00
set -eu
exec "${JACKPOT:-jackpot}" merge "$1"/shards/* --out "$1"
