# shellcheck shell=bash disable=SC2034
# The Debian packages that Jackpot uses, and how to get the missing ones. Sourced by the scripts.

required_packages=(g++ cmake ninja-build libboost-dev)
# Required too, but CMake can fetch these: see cmake/Libraries.cmake.
fetchable_packages=(libeigen3-dev nlohmann-json3-dev libcli11-dev libfmt-dev libhwy-dev
  librandom123-dev libfast-float-dev libutf8proc-dev)
# Without these Jackpot still builds, with no MPI and no statistical file formats.
optional_packages=(libopenmpi-dev openmpi-bin librdata-dev libreadstat-dev zlib1g-dev libbz2-dev
  liblzma-dev libzstd-dev libzip-dev libpugixml-dev)
test_packages=(libgtest-dev libgmock-dev libvalijson-dev python3 r-base-core r-cran-survey
  r-cran-sampling r-cran-jsonlite r-cran-laeken r-cran-globals r-cran-bit64 r-cran-data.table
  r-cran-haven r-cran-tibble r-cran-lme4 r-cran-mice
  r-cran-processx r-cran-testthat r-cran-knitr r-cran-ggplot2 r-cran-codetools r-cran-remotes git
  python3-numpy python3-pandas python3-matplotlib python3-cloudpickle python3-pip python3-wheel)
command -v chromium >/dev/null || test_packages+=(chromium)

declare -A least_version=([g++]=11 [cmake]=3.22 [libboost-dev]=1.74 [libeigen3-dev]=3.4
  [nlohmann-json3-dev]=3.11 [libcli11-dev]=2 [libfmt-dev]=9 [libhwy-dev]=1.0)

# is_new_enough NAME VERSION. A version's epoch, as in 4:12.2.0, is not the library's.
is_new_enough() {
  [[ $2 == [0-9]* ]] || return 1
  [[ -z ${least_version[$1]:-} ]] || dpkg --compare-versions "${2#*:}" ge "${least_version[$1]}"
}

is_installed() {
  local status version
  read -r status version < <(dpkg-query -W -f='${db:Status-Status} ${Version}\n' "$1" 2>/dev/null)
  [[ $status == installed ]] && is_new_enough "$1" "$version"
}

offered_version() { LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: //p'; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif [[ -t 0 ]]; then
    sudo "$@"
  else
    sudo --non-interactive "$@"
  fi
}

# install_packages NAME...: installs those that are missing. It first says which this system does
# not offer in a usable version, and installs nothing if one of those is required. It fails if any
# is still missing, and the caller may then find the libraries elsewhere.
install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not a Debian system. Jackpot needs the equivalents of: $*" >&2
    return 1
  fi
  local name offered missing=() usable=() hopeless=
  for name in "$@"; do is_installed "$name" || missing+=("$name"); done
  ((${#missing[@]})) || return 0

  # Without root, the lists that are there still tell what the system offers.
  as_root apt-get update -qq >&2 || true
  for name in "${missing[@]}"; do
    offered=$(offered_version "$name")
    if is_new_enough "$name" "$offered"; then
      usable+=("$name")
      continue
    fi
    if [[ $offered == [0-9]* ]]; then
      echo "$name: this system offers $offered, and Jackpot needs ${least_version[$name]}" >&2
    else
      echo "$name: this system does not offer it" >&2
    fi
    [[ " ${required_packages[*]} " != *" $name "* ]] || hopeless=1
  done
  ((${#usable[@]})) || return 1

  if [[ -n $hopeless ]]; then
    echo "That needs another source, such as a module, so nothing was installed." >&2
  else
    echo "Installing: ${usable[*]}" >&2
    if as_root env DEBIAN_FRONTEND=noninteractive \
      apt-get install -qq -y --no-install-recommends "${usable[@]}" >/dev/null; then
      ((${#usable[@]} == ${#missing[@]}))
      return
    fi
    echo "Could not install them." >&2
  fi
  echo "An administrator can add the rest with: apt-get install ${usable[*]}" >&2
  return 1
}
